//! The classes of the Java platform: from a JDK, or from the built-in index.

mod index;
mod modules;
mod releases;
mod write_index;

use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock, RwLock};

use ahash::{AHashMap, AHashSet};
use rayon::prelude::*;

pub(super) use modules::{Modules, Resolved};

pub(crate) use releases::Releases;

use self::index::BUILT_IN;
use self::write_index::IndexWriter;
use super::containers::{self, Data, Image, Input, Listing, Location, Role, Unpacker};
use super::problem::InputError;
use super::summary::{Summary, package_of};
use crate::classfile::{ClassFile, MemberName, ModuleInfo, OBJECT, Quirk, Release, Stub, Version};
use crate::support::text::decode;

enum Classes {
    BuiltIn,
    Image(Arc<Image>),
    /// Jmods, or the jars of Java 8.
    Archives(AHashMap<Box<[u8]>, Location>),
}

pub(crate) struct Platform {
    classes: Classes,
    pub(crate) release: Release,
    pub(super) modules: Modules,
    /// Those that a JVM resolves without `--add-modules`.
    default_modules: OnceLock<Resolved>,
    /// The packages that Java 8 had, as the image lists them. See [`Quirk::OpenInternals`].
    open_packages: AHashSet<Box<[u8]>>,
    /// Threads keep their own copies of these, so the lock is off the hot path.
    summaries: RwLock<AHashMap<Box<[u8]>, Arc<Summary>>>,
}

impl Platform {
    fn new(classes: Classes, release: Release, modules: Modules) -> Self {
        let open_packages = AHashSet::new();
        Self {
            classes,
            release,
            modules,
            default_modules: OnceLock::new(),
            open_packages,
            summaries: RwLock::default(),
        }
    }

    /// The modules that a JVM resolves if it gets `--add-modules` with these words.
    pub(super) fn resolve_modules(&self, added: &[String]) -> Resolved {
        if added.is_empty() {
            self.default_modules.get_or_init(|| self.modules.resolve(&[])).clone()
        } else {
            self.modules.resolve(added)
        }
    }

    /// The newest release, from the built-in index.
    pub(crate) fn built_in() -> Self {
        Self::from_index(Release::NEWEST)
    }

    /// The API of a release, from the built-in index.
    pub(crate) fn of_release(number: u16) -> Result<Self, InputError> {
        if !Releases::KNOWN.contains(&number) {
            let (oldest, newest) = Releases::KNOWN.into_inner();
            let message = format!("bcmc knows the releases from {oldest} to {newest}");
            return Err(InputError::new(format!("Java {number}"), "", message));
        }
        Ok(Self::from_index(Release(number)))
    }

    fn from_index(release: Release) -> Self {
        Self::new(Classes::BuiltIn, release, Modules::new(BUILT_IN.modules(release)))
    }

    /// Whether it lacks the JDK's internal classes, as the index does for older releases.
    pub(crate) fn has_only_api(&self) -> bool {
        matches!(self.classes, Classes::BuiltIn) && self.release < Release::NEWEST
    }

    /// The releases that have a class, or in which that class declares `member`.
    pub(crate) fn releases_with(class: &[u8], member: Option<MemberName>) -> Releases {
        BUILT_IN.releases_with(class, member)
    }

    pub(crate) fn of_jdk(home: &Path) -> Result<Self, InputError> {
        let error =
            |path: &Path, message: &str| InputError::new(path.to_string_lossy(), "", message);
        let files = runtime_files(home).ok_or_else(|| {
            error(home, "is not the home of a JDK: it has no lib/modules, jmods or lib/rt.jar")
        })?;
        let mut platform = match &files[..] {
            [image] if image.ends_with("modules") => {
                let opened = Data::open(image).and_then(Image::open);
                Self::of_image(Arc::new(opened.map_err(|message| error(image, &message))?))
            }
            _ => Self::of_archives(list_all(files)?),
        };
        let object = platform.find(OBJECT);
        let object = object.ok_or_else(|| error(home, "has no readable java/lang/Object"))?;
        platform.release = Release::of_major(object.version.major);
        Ok(platform)
    }

    fn of_image(image: Arc<Image>) -> Self {
        let mut unpacker = Unpacker::default();
        let mut read = |module: &[u8], path: &[u8]| {
            image.read(&image.find(module, path)?, &mut unpacker).ok().map(<[u8]>::to_vec)
        };
        let describe = |module: &Vec<u8>| ModuleInfo::parse(&read(module, b"module-info.class")?);
        let modules = Modules::new(image.modules().iter().filter_map(describe).collect());
        let java_8_packages = read(b"java.base", b"jdk/internal/module/jdk8_packages.dat");
        let open_packages = decode(&java_8_packages.unwrap_or_default())
            .lines()
            .map(|package| package.replace('.', "/").into_bytes().into())
            .collect();
        Self { open_packages, ..Self::new(Classes::Image(image), Release::NEWEST, modules) }
    }

    fn of_archives(listings: Vec<Listing>) -> Self {
        let mut unpacker = Unpacker::default();
        let mut modules = Vec::new();
        let mut classes = AHashMap::new();
        for listing in listings {
            let descriptor = listing.containers[0].module_info.as_ref();
            let bytes = descriptor.and_then(|location| location.read(&mut unpacker).ok());
            modules.extend(bytes.and_then(ModuleInfo::parse));
            for entry in listing.entries {
                classes.entry(entry.name).or_insert(entry.location);
            }
        }
        Self::new(Classes::Archives(classes), Release::NEWEST, Modules::new(modules))
    }

    /// The class of this name, whether or not a JVM resolves its module.
    pub(super) fn find(&self, name: &[u8]) -> Option<Arc<Summary>> {
        let package = self.modules.package(package_of(name));
        // Most names are not in the platform. They are turned away before the lock is taken.
        let may_exist = match &self.classes {
            Classes::BuiltIn => BUILT_IN.has_package(package_of(name)),
            Classes::Archives(classes) => classes.contains_key(name),
            Classes::Image(_) => package.is_some(),
        };
        if !may_exist {
            return None;
        }
        if let Some(known) = self.summaries.read().ok()?.get(name) {
            return Some(known.clone());
        }
        let mut summary = self.read(name, Summary::of_platform)?;
        summary.exported = package.is_none_or(|own| own.is_exported);
        let summary = Arc::new(summary);
        self.summaries.write().ok()?.insert(name.into(), summary.clone());
        Some(summary)
    }

    /// Reads the class of this name, and returns what `convert` makes of it.
    pub(super) fn read<T>(
        &self,
        name: &[u8],
        convert: impl FnOnce(&Stub, Version) -> T,
    ) -> Option<T> {
        if let Classes::BuiltIn = self.classes {
            let version = Version { major: self.release.newest_major(), minor: 0 };
            return Some(convert(&BUILT_IN.find(name, self.release)?, version));
        }
        self.with_bytes(name, |bytes| {
            let class = ClassFile::parse(bytes, Release::NEWEST).ok()?;
            (class.name == name).then(|| convert(&Stub::of(&class), class.version))
        })
    }

    /// Whether it has whole class files. The built-in index has no code.
    pub(crate) fn has_code(&self) -> bool {
        !matches!(self.classes, Classes::BuiltIn)
    }

    /// Reads the class file of this name, and returns what `convert` makes of its bytes.
    pub(super) fn with_bytes<T>(
        &self,
        name: &[u8],
        convert: impl FnOnce(&[u8]) -> Option<T>,
    ) -> Option<T> {
        let in_image;
        let location = match &self.classes {
            Classes::BuiltIn => return None,
            Classes::Archives(classes) => classes.get(name)?,
            Classes::Image(image) => {
                let module = self.modules.name(self.modules.package(package_of(name))?.module);
                let resource = image.find(module.as_bytes(), &[name, b".class"].concat())?;
                in_image = Location::Image(image.clone(), Box::new(resource));
                &in_image
            }
        };
        convert(location.read(&mut Unpacker::default()).ok()?)
    }

    /// Whether a JVM lets the class path use a package although its module does not export it.
    pub(super) fn opens_by_default(&self, package: &[u8]) -> bool {
        self.release.has(Quirk::OpenInternals) && self.open_packages.contains(package)
    }
}

/// The files that hold the classes of the JDK at `home`, if it is one.
fn runtime_files(home: &Path) -> Option<Vec<PathBuf>> {
    ["", "jre", "Contents/Home"].iter().find_map(|part| containers::runtime_files(&home.join(part)))
}

fn list_all(files: Vec<PathBuf>) -> Result<Vec<Listing>, InputError> {
    let list = |path| containers::list(&Input::Path(path), Role::Platform);
    let listings: Vec<Listing> = files.into_par_iter().map(list).collect();
    match listings.iter().find_map(|listing| listing.errors.first()) {
        Some(error) => Err(error.clone()),
        None => Ok(listings),
    }
}

/// The built-in index, made from the JDK at `home`.
pub(crate) fn index_of_jdk(home: &Path) -> Result<Vec<u8>, InputError> {
    let platform = Platform::of_jdk(home)?;
    let listings = list_all(runtime_files(home).unwrap_or_default())?;
    let mut writer = IndexWriter::default();
    writer.add_runtime(platform.release, &platform.modules, &listings)?;
    writer.add_older_releases(&home.join("lib/ct.sym"), platform.release)?;
    Ok(writer.finish())
}
