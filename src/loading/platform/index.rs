//! The index of the platform that is built into the binary, so that bcmc needs no Java.
//!
//! `bcmc index` writes it from a JDK. It has all the classes of that JDK, and the public API of each
//! older release back to Java 8. Tabs separate its columns, and spaces the items of a list. A line that
//! holds for some releases only begins with their [set](Releases).
//!
//! It begins with lines of text, which an empty one ends:
//!
//! - `bcmc-platform 3`;
//! - the releases and `M` for each module: its name, whether it is left out by default, and the lists
//!   of what it requires, uses, provides, exports and conceals;
//! - `B` for each block: the package, the size and the deflated size.
//!
//! The deflated blocks follow, and each is inflated when it is first needed. In a block, each class
//! has a line with its name, and ends with an empty line. Between them, after their releases, are its
//! flags and supertypes (`C`), its permitted subclasses (`P`), and its fields and methods (`M`).

use std::ops::Range;
use std::sync::{LazyLock, OnceLock};

use ahash::AHashMap;

use super::releases::Releases;
use crate::classfile::{Flags, MemberName, ModuleInfo, Release, Stub};
use crate::loading::summary::package_of;

pub(super) const HEADER: &str = "bcmc-platform 3";
const WELL_FORMED: &str = "the built-in index is well formed";

pub(super) static BUILT_IN: LazyLock<Index> =
    LazyLock::new(|| Index::read(include_bytes!("platform.idx")).expect(WELL_FORMED));

struct Package {
    size: usize,
    deflated: &'static [u8],
    block: OnceLock<Block>,
}

struct Block {
    text: Vec<u8>,
    /// Where the lines of each class are in the text.
    classes: AHashMap<Box<[u8]>, Range<usize>>,
}

pub(super) struct Index {
    modules: Vec<(Releases, &'static str)>,
    packages: AHashMap<&'static [u8], Package>,
}

impl Index {
    fn read(bytes: &'static [u8]) -> Option<Self> {
        let (directory, mut blocks) = bytes.split_at(memchr::memmem::find(bytes, b"\n\n")? + 2);
        let lines = std::str::from_utf8(directory).ok()?.strip_prefix(HEADER)?.trim().lines();
        let mut index = Self { modules: Vec::new(), packages: AHashMap::new() };
        for line in lines {
            let (first, rest) = line.split_once('\t')?;
            if let Some(module) = rest.strip_prefix("M\t") {
                index.modules.push((Releases::parse(first.as_bytes())?, module));
                continue;
            }
            let [name, size, deflated_size] = Vec::from_iter(rest.split('\t'))[..] else {
                return None;
            };
            let package = Package {
                size: size.parse().ok()?,
                deflated: blocks.split_off(..deflated_size.parse().ok()?)?,
                block: OnceLock::new(),
            };
            index.packages.insert(name.as_bytes(), package);
        }
        Some(index)
    }

    pub(super) fn modules(&self, release: Release) -> Vec<ModuleInfo> {
        let own = self.modules.iter().filter(|(releases, _)| releases.contains(release));
        own.map(|(_, columns)| read_module(columns).expect(WELL_FORMED)).collect()
    }

    pub(super) fn has_package(&self, name: &[u8]) -> bool {
        self.packages.contains_key(name)
    }

    /// The lines of a class, each with its releases and its other columns.
    fn lines(&self, class: &[u8]) -> impl Iterator<Item = (Releases, impl Iterator<Item = &[u8]>)> {
        let text = self.packages.get(package_of(class)).and_then(|package| {
            let block = package.block.get_or_init(|| package.inflate().expect(WELL_FORMED));
            Some(&block.text[block.classes.get(class)?.clone()])
        });
        text.into_iter().flat_map(|text| text.split(|&byte| byte == b'\n')).map(|line| {
            let mut columns = line.split(|&byte| byte == b'\t');
            (columns.next().and_then(Releases::parse).expect(WELL_FORMED), columns)
        })
    }

    pub(super) fn find<'a>(&'a self, name: &'a [u8], release: Release) -> Option<Stub<'a>> {
        let mut stub = None;
        for (_, columns) in self.lines(name).filter(|(releases, _)| releases.contains(release)) {
            let stub = stub.get_or_insert_with(|| Stub { name, ..Stub::default() });
            read_line(columns, stub).expect(WELL_FORMED);
        }
        stub
    }

    /// The releases that have a class, or in which that class declares `member`.
    pub(super) fn releases_with(&self, class: &[u8], member: Option<MemberName>) -> Releases {
        let mut found = Releases::default();
        for (releases, columns) in self.lines(class) {
            if member.is_none_or(|member| columns.skip(2).eq([member.name, member.descriptor])) {
                found = found | releases;
            }
        }
        found
    }
}

impl Package {
    fn inflate(&self) -> Option<Block> {
        let mut text = vec![0; self.size];
        libdeflater::Decompressor::new().deflate_decompress(self.deflated, &mut text).ok()?;
        let mut classes = AHashMap::new();
        let mut start = 0;
        for end in memchr::memmem::find_iter(&text, b"\n\n") {
            let name_end = start + memchr::memchr(b'\n', &text[start..])?;
            classes.insert(text[start..name_end].into(), name_end + 1..end);
            start = end + 2;
        }
        Some(Block { text, classes })
    }
}

fn read_module(columns: &str) -> Option<ModuleInfo> {
    let list = |column: &str| column.split_terminator(' ').map(String::from).collect();
    let [name, is_left_out, requires, uses, provides, exports, concealed] =
        Vec::from_iter(columns.split('\t'))[..]
    else {
        return None;
    };
    Some(ModuleInfo {
        name: name.into(),
        requires: list(requires),
        exports: list(exports),
        opened_or_qualified_packages: Vec::new(),
        uses: list(uses),
        provides: list(provides),
        providers: Vec::new(),
        packages: Some(list(concealed)),
        is_left_out_by_default: is_left_out == "true",
    })
}

/// Adds what one line says to `stub`.
fn read_line<'a>(mut columns: impl Iterator<Item = &'a [u8]>, stub: &mut Stub<'a>) -> Option<()> {
    let flags = |digits: &[u8]| std::str::from_utf8(digits).ok()?.parse().ok().map(Flags);
    match columns.next()? {
        b"C" => {
            stub.flags = flags(columns.next()?)?;
            stub.superclass = columns.next();
            stub.interfaces = columns.collect();
        }
        b"P" => stub.permitted_subclasses = Some(columns.collect()),
        _ => {
            let flags = flags(columns.next()?)?;
            let member = MemberName { name: columns.next()?, descriptor: columns.next()? };
            stub.members.push((flags, member));
        }
    }
    Some(())
}
