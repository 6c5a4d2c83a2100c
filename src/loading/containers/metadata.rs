//! What a jar or a folder says of itself in `META-INF`: its service providers and its version.

use std::path::Path;

use super::files::read_file;
use super::manifest::Manifest;
use super::zip::{Listed, Member};
use crate::support::{limits, text_file};

const SERVICES: &str = "META-INF/services/";
const MAVEN: &str = "META-INF/maven/";
const KIND: &str = "a file in META-INF";

/// A file in `META-INF/services`. Both kinds of name are written with slashes.
pub(crate) struct Service {
    pub(crate) name: String,
    /// The error says why the file cannot be read.
    pub(crate) providers: Result<Vec<String>, String>,
}

impl Service {
    fn read(file_name: &str, contents: Result<Vec<u8>, String>) -> Self {
        let providers = contents.map(|bytes| {
            let text = text_of(&bytes);
            let names = text.split(['\r', '\n']).filter_map(|line| line.split('#').next());
            let names = names.map(str::trim).filter(|name| !name.is_empty());
            names.map(|name| name.replace('.', "/")).collect()
        });
        Self { name: file_name.replace('.', "/"), providers }
    }
}

fn text_of(bytes: &[u8]) -> String {
    text_file::decode(bytes).unwrap_or_else(|_| String::from_utf8_lossy(bytes).into())
}

/// The files of an archive that describe it. They are read only when they are asked for.
#[derive(Default)]
pub(crate) struct Metadata {
    services: Vec<(String, Member)>,
    poms: Vec<Member>,
}

/// The name of the service that the file at `path` is about. A war has these files below
/// `WEB-INF/classes`.
fn service_at(path: &str) -> Option<&str> {
    let (_, name) = path.split_once(SERVICES)?;
    Some(name).filter(|name| !name.is_empty() && !name.contains('/'))
}

impl Metadata {
    pub(super) fn is_for(path: &str) -> bool {
        service_at(path).is_some() || path.starts_with(MAVEN) && path.ends_with("/pom.properties")
    }

    /// [`Metadata::is_for`] must hold for the file.
    pub(super) fn add(&mut self, file: Listed) {
        match service_at(&file.path) {
            Some(name) => self.services.push((name.into(), file.member)),
            None => self.poms.push(file.member),
        }
    }

    pub(crate) fn services(&self) -> Vec<Service> {
        let read = |(name, member): &(String, Member)| {
            Service::read(name, member.read_within(limits::METADATA_BYTES, KIND))
        };
        self.services.iter().map(read).collect()
    }

    /// The version of the jar called `file_name`. A shaded jar also has the poms of its libraries, so
    /// only a pom that fits the file's name is preferred to the manifest.
    pub(crate) fn version(&self, file_name: &str, manifest: Option<&Manifest>) -> Option<String> {
        let poms = self.poms.iter().take(limits::POMS);
        let poms = poms.filter_map(|pom| pom.read_within(limits::METADATA_BYTES, KIND).ok());
        let artifacts = Vec::from_iter(poms.filter_map(|bytes| {
            let text = text_of(&bytes);
            Some((property(&text, "artifactId")?, property(&text, "version")?))
        }));
        let fitting = artifacts.iter().filter(|(artifact, _)| file_name.starts_with(artifact));
        let own = fitting.max_by_key(|(artifact, _)| artifact.len());
        // A name without a version, such as `app.jar`, may have been given to any artifact.
        let is_renamed = !file_name.contains(|c: char| c.is_ascii_digit());
        let only = artifacts.first().filter(|_| artifacts.len() == 1 && is_renamed);
        let version_of = |(_, version): &(String, String)| version.clone();
        let stated = || {
            let main = &manifest?.main;
            main.get("Implementation-Version").or(main.get("Bundle-Version")).map(String::from)
        };
        own.map(version_of).or_else(stated).or_else(|| only.map(version_of))
    }
}

fn property(text: &str, key: &str) -> Option<String> {
    let pairs = text.split(['\r', '\n']).filter_map(|line| line.split_once('='));
    let mut values = pairs.filter(|(name, _)| name.trim() == key);
    values.next().map(|(_, value)| value.trim().into())
}

/// The services of a folder of classes, by their names.
pub(crate) fn services_in_folder(folder: &Path) -> Vec<Service> {
    let files = std::fs::read_dir(folder.join(SERVICES)).into_iter().flatten().flatten();
    let mut paths = Vec::from_iter(files.map(|file| file.path()).filter(|path| path.is_file()));
    paths.sort();
    let read = |path: &Path| {
        let mut bytes = Vec::new();
        let contents = read_file(path, limits::METADATA_BYTES, KIND, &mut bytes).map(|()| bytes);
        Service::read(&path.file_name().unwrap_or_default().to_string_lossy(), contents)
    };
    paths.iter().map(|path| read(path)).collect()
}
