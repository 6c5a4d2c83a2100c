//! How classes and libraries are laid out in jars, wars, ears and jmods.

use std::sync::Arc;

use super::{Kind, Lister};
use crate::classpath::archive::{self, Member};
use crate::classpath::entry::{self, Blob, Entry, Location, Unpacker};
use crate::classpath::file_names::{
    MODULE_INFO, has_extension, is_archive, is_class, is_litter, last_part, name_at,
};
use crate::limits;

pub(super) const JMOD_MAGIC: &[u8] = b"JM\x01\0";
const MANIFEST: &str = "META-INF/MANIFEST.MF";
const CLASS_ROOTS: [&str; 2] = ["WEB-INF/classes/", "BOOT-INF/classes/"];
const LIBRARY_ROOTS: [&str; 3] = ["WEB-INF/lib/", "WEB-INF/lib-provided/", "BOOT-INF/lib/"];

impl Lister {
    pub(super) fn archive(
        &mut self,
        bytes: Blob,
        name: &str,
        prefix: &str,
        depth: usize,
        allowance: &mut u64,
    ) -> Result<(), String> {
        let is_jmod = bytes.starts_with(JMOD_MAGIC);
        if is_jmod && self.source.kind == Kind::Application {
            self.source.kind = Kind::Module;
        }
        let is_ear = has_extension(name, &["ear"]);
        let (mut classes, mut libraries, mut manifest) = (Vec::new(), Vec::new(), None);
        let wanted = |path: &[u8]| {
            [&b".class"[..], b"ar", b"AR", b".MF"].iter().any(|end| path.ends_with(end))
        };
        let listed = archive::list(bytes, wanted, |path, member| {
            if is_class(path) {
                classes.push((
                    if prefix.is_empty() {
                        Arc::from(path)
                    } else {
                        [prefix, path].concat().into()
                    },
                    member,
                ));
            } else if path == MANIFEST {
                manifest = Some(member);
            } else if is_jmod && last_part(path) == MODULE_INFO {
                self.source.module_info = Some(Location::Archive(member));
            } else if is_archive(path)
                && !is_litter(path)
                && (is_ear || LIBRARY_ROOTS.iter().any(|root| path.starts_with(root)))
            {
                libraries.push((path.to_owned(), member));
            }
        });
        // A class above its own limit is refused alone, and never inflated.
        let sizes = classes
            .iter()
            .map(|(_, member)| member.size())
            .filter(|&size| size <= limits::CLASS_BYTES as u64);
        take(allowance, sizes.sum())?;
        self.archived_classes(classes, prefix.len(), is_jmod, manifest);
        for (path, member) in libraries {
            let prefix = format!("{prefix}{path}!/");
            let outcome = self.library(&member, &path, &prefix, depth + 1, allowance);
            self.note(&prefix, outcome);
        }
        listed
    }

    fn library(
        &mut self,
        member: &Member,
        name: &str,
        prefix: &str,
        depth: usize,
        allowance: &mut u64,
    ) -> Result<(), String> {
        if depth > limits::ARCHIVE_DEPTH {
            return Err(format!("archives are nested more than {} deep", limits::ARCHIVE_DEPTH));
        }
        if member.size() > member.packed_size() {
            entry::check_size(
                member.size(),
                limits::NESTED_ARCHIVE_BYTES,
                "a compressed archive within another",
            )?;
            take(
                &mut (limits::INFLATION_RATIO * member.packed_size())
                    .max(limits::NESTED_ARCHIVE_ALLOWANCE),
                member.size(),
            )?;
        }
        take(allowance, member.size())?;
        self.archive(member.unpack()?, name, prefix, depth, allowance)
    }

    fn archived_classes(
        &mut self,
        classes: Vec<(Arc<str>, Member)>,
        prefix_length: usize,
        is_jmod: bool,
        manifest: Option<Member>,
    ) {
        const RELEASES: u32 = 256;
        let multi_release = std::cell::LazyCell::new(|| manifest.is_some_and(is_multi_release));
        let base_rank = self.next_rank.saturating_add(RELEASES);
        self.next_rank = base_rank.saturating_add(2);
        self.source.entries.reserve(classes.len());
        for (path, member) in classes {
            let inner = &path[prefix_length..];
            let roots: &[&str] = if is_jmod { &["classes/"] } else { &CLASS_ROOTS };
            let inner = roots.iter().find_map(|root| inner.strip_prefix(root)).unwrap_or(inner);
            let versioned =
                inner.strip_prefix("META-INF/versions/").and_then(|rest| rest.split_once('/'));
            let (release, inner) = versioned
                .and_then(|(n, rest)| Some((n.parse::<u8>().ok()?, rest)))
                .unwrap_or((0, inner));
            let rank = match release {
                0 => base_rank,
                _ if u16::from(release) <= self.purpose.release && *multi_release => {
                    base_rank - u32::from(release)
                }
                _ => base_rank.saturating_add(1),
            };
            let (name, location) = (name_at(inner), Location::Archive(member));
            self.source.entries.push(Entry { path, name, location, rank, release: release.into() });
        }
    }
}

/// Deducts `size` from what an archive may inflate to.
pub(super) fn take(allowance: &mut u64, size: u64) -> Result<(), String> {
    *allowance = allowance.checked_sub(size).ok_or_else(|| {
        format!(
            "would inflate to more than {} times its size, and is refused as a zip bomb",
            limits::INFLATION_RATIO
        )
    })?;
    Ok(())
}

fn is_multi_release(manifest: Member) -> bool {
    let (location, mut unpacker) = (Location::Archive(manifest), Unpacker::default());
    let text = String::from_utf8_lossy(location.read(&mut unpacker).unwrap_or_default());
    text.lines()
        .take_while(|line| !line.is_empty())
        .any(|line| line.trim_end().eq_ignore_ascii_case("Multi-Release: true"))
}
