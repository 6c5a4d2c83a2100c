//! Reads module descriptors, the files called `module-info.class` (JVMS 4.7.25 and 4.7.26).

use super::parse::read_unchecked_pool;
use super::reader::Reader;
use super::stub::read_attributes;
use super::{Flags, Pool, PoolIndex, Tag};
use crate::support::text::decode;

/// What a module declares. Packages and classes are written with slashes.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct ModuleInfo {
    pub(crate) name: String,
    /// The modules that it needs at run time. This leaves out `requires static`.
    pub(crate) requires: Vec<String>,
    /// The packages that it exports to every module.
    pub(crate) exports: Vec<String>,
    /// The packages that it opens, or exports to some modules only.
    pub(crate) opened_or_qualified_packages: Vec<String>,
    pub(crate) uses: Vec<String>,
    pub(crate) provides: Vec<String>,
    /// The classes that implement each service of `provides`. The platform's index leaves them out.
    pub(crate) providers: Vec<Vec<String>>,
    /// Its `ModulePackages` attribute.
    pub(crate) packages: Option<Vec<String>>,
    /// Whether a JVM resolves this module only on request, as it does for incubator modules.
    pub(crate) is_left_out_by_default: bool,
}

/// Whether these bytes have the flag that makes a class file a module descriptor.
pub(crate) fn is_module_descriptor(bytes: &[u8]) -> bool {
    let flags = read_unchecked_pool(bytes).and_then(|(_, mut reader)| reader.u16().ok());
    flags.is_some_and(|flags| Flags(flags).has(Flags::MODULE))
}

impl ModuleInfo {
    /// `None` if the bytes are not a readable module descriptor.
    pub(crate) fn parse(bytes: &[u8]) -> Option<Self> {
        /// The flags, `this_class`, `super_class`, and three counts that are zero.
        const BYTES_BEFORE_ATTRIBUTES: usize = 12;
        /// A flag in the JDK's own attribute `ModuleResolution`.
        const DO_NOT_RESOLVE_BY_DEFAULT: u16 = 1;

        let (pool, mut reader) = read_unchecked_pool(bytes)?;
        reader.take(BYTES_BEFORE_ATTRIBUTES).ok()?;
        let mut module = Self::default();
        for (name, mut body) in read_attributes(&mut reader, &pool)? {
            match name {
                b"Module" => module.read_directives(&mut body, &pool)?,
                b"ModulePackages" => module.packages = Some(read_names(&mut body, &pool)?),
                b"ModuleResolution" => {
                    let flags = body.u16().ok()?;
                    module.is_left_out_by_default = flags & DO_NOT_RESOLVE_BY_DEFAULT != 0;
                }
                _ => {}
            }
        }
        Some(module).filter(|module| !module.name.is_empty())
    }

    fn read_directives(&mut self, body: &mut Reader, pool: &Pool) -> Option<()> {
        const STATIC_PHASE: u16 = 0x40;
        self.name = read_name(body, pool)?;
        let _flags_and_version = body.take(4).ok()?;
        for _ in 0..body.u16().ok()? {
            let required = read_name(body, pool)?;
            let flags = body.u16().ok()?;
            let _version = body.u16().ok()?;
            if flags & STATIC_PHASE == 0 {
                self.requires.push(required);
            }
        }
        // The tables `exports` and `opens` have the same layout.
        for is_exports_table in [true, false] {
            for _ in 0..body.u16().ok()? {
                let package = read_name(body, pool)?;
                let _flags = body.u16().ok()?;
                let target_modules = body.table::<2>().ok()?;
                if is_exports_table && target_modules.is_empty() {
                    self.exports.push(package);
                } else {
                    self.opened_or_qualified_packages.push(package);
                }
            }
        }
        self.uses = read_names(body, pool)?;
        for _ in 0..body.u16().ok()? {
            self.provides.push(read_name(body, pool)?);
            self.providers.push(read_names(body, pool)?);
        }
        Some(())
    }
}

fn read_names(body: &mut Reader, pool: &Pool) -> Option<Vec<String>> {
    (0..body.u16().ok()?).map(|_| read_name(body, pool)).collect()
}

/// Reads the index of a module, a package or a class, and returns its name.
fn read_name(body: &mut Reader, pool: &Pool) -> Option<String> {
    let index: PoolIndex = body.pool_index().ok()?;
    let has_name = matches!(pool.tag(index), Tag::Module | Tag::Package | Tag::Class);
    let name =
        has_name.then(|| pool.referent(index)).filter(|&name| pool.tag(name) == Tag::Utf8)?;
    Some(decode(pool.utf8(name)).into_owned())
}
