//! Making the [built-in index](super::index) from a JDK.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;
use std::path::Path;

use ahash::{AHashMap, AHashSet};

use super::index::HEADER;
use super::modules::Modules;
use super::releases::Releases;
use crate::classfile::{ClassFile, Flags, MemberName, ModuleInfo, Release, Stub};
use crate::loading::containers::{self, Listing, Unpacker};
use crate::loading::members::forbids_overriding;
use crate::loading::problem::InputError;
use crate::loading::summary::package_of;
use crate::support::text::decode;

/// Java 9 and 10 have these modules, and resolve them only on request (JEP 261).
const JAVA_EE_MODULES: [&str; 7] = [
    "java.activation",
    "java.corba",
    "java.se.ee",
    "java.transaction",
    "java.xml.bind",
    "java.xml.ws",
    "java.xml.ws.annotation",
];

/// The lines of one class or of the directory, each with the releases for which it holds.
type Lines = BTreeMap<String, Releases>;

#[derive(Default)]
pub(super) struct IndexWriter {
    modules: Lines,
    /// By package, and then by class.
    packages: BTreeMap<String, BTreeMap<String, Lines>>,
}

fn add_line(lines: &mut Lines, line: String, releases: Releases) {
    let known = lines.entry(line).or_default();
    *known = *known | releases;
}

impl IndexWriter {
    /// Adds all the classes of a JDK, with the members that other code may meet.
    pub(super) fn add_runtime(
        &mut self,
        release: Release,
        modules: &Modules,
        listings: &[Listing],
    ) -> Result<(), InputError> {
        let mut files = Vec::new();
        let mut unpacker = Unpacker::default();
        for listing in listings {
            for entry in &listing.entries {
                let error = |cause| InputError::new(listing.label.clone(), &entry.path, cause);
                let bytes = entry.location.read(&mut unpacker).map_err(error)?.to_vec();
                ClassFile::parse(&bytes, release).map_err(|cause| error(cause.message.clone()))?;
                files.push(bytes);
            }
        }
        let classes = files.iter().filter_map(|bytes| ClassFile::parse(bytes, release).ok());
        let mut stubs = Vec::from_iter(classes.map(|class| Stub::of(&class)));
        drop_unreachable_members(&mut stubs, modules);
        stubs.iter().for_each(|stub| self.add_class(stub, Releases::only(release)));
        modules.all().iter().for_each(|module| self.add_module(module, Releases::only(release)));
        Ok(())
    }

    /// Adds the API of the releases before `newest`, from a JDK's `lib/ct.sym`. The path of each file
    /// in that archive begins with one digit of base 36 for each release that has the file.
    pub(super) fn add_older_releases(
        &mut self,
        signatures: &Path,
        newest: Release,
    ) -> Result<(), InputError> {
        let error =
            |entry: &str, cause| InputError::new(signatures.to_string_lossy(), entry, cause);
        for (path, bytes) in
            containers::read_archive(signatures).map_err(|cause| error("", cause))?
        {
            let digits = path.chars().map_while(|digit| digit.to_digit(36));
            let own = digits.map(|number| Release(number as u16)).filter(|&own| own < newest);
            let releases = own.fold(Releases::default(), |all, own| all | Releases::only(own));
            if releases.is_empty() || !path.ends_with(".sig") {
                continue;
            }
            let unreadable = || error(&path, "is not a signature file".into());
            if path.ends_with("/module-info.sig") {
                let mut module = ModuleInfo::parse(&bytes).ok_or_else(unreadable)?;
                module.is_left_out_by_default |= module.name.starts_with("jdk.incubator.")
                    || JAVA_EE_MODULES.contains(&&*module.name);
                self.add_module(&module, releases);
            } else {
                self.add_class(&Stub::parse(&bytes).ok_or_else(unreadable)?, releases);
            }
        }
        Ok(())
    }

    fn add_module(&mut self, module: &ModuleInfo, releases: Releases) {
        let listed = module.packages.iter().flatten().chain(&module.opened_or_qualified_packages);
        let concealed = listed.filter(|name| !module.exports.contains(name)).cloned();
        let concealed = Vec::from_iter(BTreeSet::from_iter(concealed));
        let lists = [&module.requires, &module.uses, &module.provides, &module.exports, &concealed];
        let lists = lists.map(|list| list.join(" ")).join("\t");
        let line = format!("M\t{}\t{}\t{lists}", module.name, module.is_left_out_by_default);
        add_line(&mut self.modules, line, releases);
    }

    fn add_class(&mut self, class: &Stub, releases: Releases) {
        let package = self.packages.entry(decode(package_of(class.name)).into()).or_default();
        let lines = package.entry(decode(class.name).into()).or_default();
        let mut add = |start: String, names: &[&[u8]]| {
            let line = names.iter().fold(start, |line, name| line + "\t" + &decode(name));
            add_line(lines, line, releases);
        };
        // A JVM ignores this flag, and the signature files do not agree on it.
        let flags = class.flags.0 & !Flags::SUPER.0;
        add(format!("C\t{flags}"), &[class.superclass.as_slice(), &class.interfaces].concat());
        if let Some(permitted) = &class.permitted_subclasses {
            add("P".into(), permitted);
        }
        for &(flags, member) in &class.members {
            add(
                format!("M\t{}", linking_flags(flags, member).0),
                &[member.name, member.descriptor],
            );
        }
    }

    pub(super) fn finish(self) -> Vec<u8> {
        let write_lines = |text: &mut String, lines: Lines| {
            for (line, releases) in lines {
                let _ = writeln!(text, "{}\t{line}", releases.digits());
            }
        };
        let mut directory = format!("{HEADER}\n");
        write_lines(&mut directory, self.modules);
        let mut blocks = Vec::new();
        let mut compressor = libdeflater::Compressor::new(libdeflater::CompressionLvl::best());
        for (package, classes) in self.packages {
            let mut block = String::new();
            for (name, lines) in classes {
                let _ = writeln!(block, "{name}");
                write_lines(&mut block, lines);
                block.push('\n');
            }
            let mut deflated = vec![0; compressor.deflate_compress_bound(block.len())];
            let size = compressor
                .deflate_compress(block.as_bytes(), &mut deflated)
                .expect("the bound is enough");
            blocks.extend(&deflated[..size]);
            let _ = writeln!(directory, "B\t{package}\t{}\t{size}", block.len());
        }
        [directory.as_bytes(), b"\n", &blocks].concat()
    }
}

/// The flags of a member that linking looks at. `native` matters only together with `varargs`, where it marks
/// a signature polymorphic method.
fn linking_flags(flags: Flags, member: MemberName) -> Flags {
    let visibility = Flags::PUBLIC | Flags::PRIVATE | Flags::PROTECTED;
    let always = visibility | Flags::STATIC | Flags::FINAL | Flags::ABSTRACT;
    let is_varargs = member.is_method() && flags.has(Flags::VARARGS);
    flags & if is_varargs { always | Flags::VARARGS | Flags::NATIVE } else { always }
}

/// Leaves out the members that can decide nothing for a class outside the JDK, to keep the index small.
fn drop_unreachable_members(stubs: &mut [Stub], modules: &Modules) {
    let visible = public_classes_and_their_supertypes(stubs);
    let members = stubs.iter().flat_map(|stub| &stub.members);
    let protected = members.filter(|(flags, _)| flags.has(Flags::PROTECTED));
    let protected: AHashSet<MemberName> = protected.map(|&(_, member)| member).collect();
    for stub in stubs {
        let is_exported = modules.package(package_of(stub.name)).is_none_or(|own| own.is_exported);
        let is_visible = visible.contains(stub.name);
        let can_be_extended = !stub.flags.has(Flags::FINAL);
        stub.members.retain(|&(flags, member)| {
            let is_usable = flags.has(Flags::PUBLIC | Flags::PROTECTED);
            // Such a member gives an `IllegalAccessError`, and not a `NoSuchMethodError`.
            let is_forbidden_api = is_exported && !flags.has(Flags::SYNTHETIC);
            // Any member matters to a subclass if it is final, or if it may hide a protected one.
            let binds_subclasses =
                member.is_method() && forbids_overriding(flags) || protected.contains(&member);
            is_visible && (is_usable || is_forbidden_api) || can_be_extended && binds_subclasses
        });
    }
}

fn public_classes_and_their_supertypes<'a>(stubs: &[Stub<'a>]) -> AHashSet<&'a [u8]> {
    let by_name: AHashMap<_, _> = stubs.iter().map(|stub| (stub.name, stub)).collect();
    let mut pending = Vec::from_iter(stubs.iter().filter(|stub| stub.flags.has(Flags::PUBLIC)));
    let mut found = AHashSet::new();
    while let Some(stub) = pending.pop() {
        if found.insert(stub.name) {
            let supertypes = stub.superclass.iter().chain(&stub.interfaces);
            pending.extend(supertypes.filter_map(|name| by_name.get(name)));
        }
    }
    found
}
