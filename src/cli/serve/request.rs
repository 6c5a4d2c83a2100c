//! What the fields of a request mean.

use std::path::PathBuf;
use std::str::FromStr;
use std::sync::Arc;

use ahash::AHashSet;

use super::message::Message;
use crate::loading::{Input, JavaOptions};
use crate::repair;
use crate::support::text::encode;
use crate::verify::{Options, Policy};

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Operation {
    #[default]
    Verify,
    /// Says only whether a JVM links each class.
    Screen,
    /// Repairs one class, and returns its bytes.
    RepairClass,
    /// Repairs a file or a folder, and writes the result.
    RepairPath,
}

#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(super) enum PlatformChoice {
    #[default]
    BuiltIn,
    Release(u16),
    Jdk(PathBuf),
}

/// The number that the client has given to one of its class loaders.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct LoaderId(u64);

type ClassName = Box<[u8]>;

/// What the client says about its class loader.
pub(super) struct Loader {
    pub(super) id: LoaderId,
    /// The classes that it has been asked for, and has.
    pub(super) supplied: Vec<(ClassName, Arc<[u8]>)>,
    /// Those that it has been asked for, and lacks.
    pub(super) absent: AHashSet<ClassName>,
}

#[derive(Default)]
pub(super) struct Request {
    pub(super) operation: Operation,
    pub(super) platform: PlatformChoice,
    pub(super) options: Options,
    pub(super) repair: repair::Settings,
    pub(super) java: JavaOptions,
    pub(super) loader: Option<Loader>,
    pub(super) inputs: Vec<Input>,
    pub(super) entries: Vec<String>,
    pub(super) excludes: Vec<String>,
    pub(super) baseline: Option<PathBuf>,
    pub(super) outputs: Outputs,
    /// The name for the next file or class.
    name: Option<Box<[u8]>>,
}

/// The files to write.
#[derive(Default)]
pub(super) struct Outputs {
    pub(super) json: Option<PathBuf>,
    pub(super) sarif: Option<PathBuf>,
    pub(super) source_root: Option<String>,
    pub(super) baseline: Option<PathBuf>,
    pub(super) repaired: Option<PathBuf>,
}

fn parse<T: FromStr>(key: &str, value: &str) -> Result<T, String> {
    value.parse().map_err(|_| format!("`{value}` is no value for {key}"))
}

impl Request {
    pub(super) fn parse(message: &Message) -> Result<Self, String> {
        let mut request = Self::default();
        for (key, value) in message.fields()? {
            request.set_bytes(key, value)?;
        }
        Ok(request)
    }

    pub(super) fn has_files(&self) -> bool {
        let mut all = self.inputs.iter().chain(&self.java.class_path);
        all.any(|input| !matches!(input, Input::Bytes(..)))
    }

    fn loader(&mut self) -> Result<&mut Loader, String> {
        self.loader.as_mut().ok_or_else(|| "a class is supplied without a loader".into())
    }

    fn take_label(&mut self) -> Option<String> {
        self.name.take().map(|name| String::from_utf8_lossy(&name).into())
    }

    fn path(&mut self, path: &str) -> Input {
        match self.take_label() {
            Some(label) => Input::Labelled(label, path.into()),
            None => Input::Path(path.into()),
        }
    }

    fn set_bytes(&mut self, key: &str, value: &[u8]) -> Result<(), String> {
        match key {
            "name" => self.name = Some(value.into()),
            "class" => {
                let label = self.take_label();
                self.inputs.push(match label {
                    Some(label) => Input::Bytes(label, value.into()),
                    None => Input::of_class(value.into()),
                });
            }
            "supplied" => {
                let name = self.name.take().unwrap_or_default();
                self.loader()?.supplied.push((name, value.into()));
            }
            "absent" => _ = self.loader()?.absent.insert(value.into()),
            _ => return self.set_text(key, &String::from_utf8_lossy(value)),
        }
        Ok(())
    }

    fn set_text(&mut self, key: &str, value: &str) -> Result<(), String> {
        match (key, value) {
            ("operation", "verify") => self.operation = Operation::Verify,
            ("operation", "screen") => self.operation = Operation::Screen,
            ("operation", "repair-class") => self.operation = Operation::RepairClass,
            ("operation", "repair-path") => self.operation = Operation::RepairPath,
            ("policy", "POLYVARIANT") => self.options.policy = Policy::Polyvariant,
            ("policy", "UNIFORM_STACK") => self.options.policy = Policy::UniformStack,
            ("policy", "JVM") => self.options.policy = Policy::Jvm,
            ("policy", "RUNTIME") => self.options.policy = Policy::Runtime,
            ("allow-missing", "NONE" | "OPTIONAL_LIBRARIES" | "ALL") => {
                self.options.allows_optional_libraries = value == "OPTIONAL_LIBRARIES";
                self.options.allow_missing = value == "ALL";
            }
            ("required-package", _) => {
                self.options.required_packages.insert(encode(&value.replace('.', "/")).into());
            }
            ("links-supertypes", _) => self.options.links_supertypes = parse(key, value)?,
            ("fix-metadata", _) => self.repair.fixes_metadata = parse(key, value)?,
            ("budget", _) => self.options.budget = parse(key, value)?,
            ("release", _) => self.platform = PlatformChoice::Release(parse(key, value)?),
            ("jdk", _) => self.platform = PlatformChoice::Jdk(value.into()),
            ("add-exports", _) => self.java.exports.push(parse(key, value)?),
            ("add-module", _) => self.java.modules.push(value.into()),
            ("loader", _) => {
                let id = LoaderId(parse(key, value)?);
                self.loader = Some(Loader { id, supplied: Vec::new(), absent: AHashSet::new() });
            }
            ("input", _) => {
                let input = self.path(value);
                self.inputs.push(input);
            }
            ("class-path", _) => {
                let entry = self.path(value);
                self.java.class_path.push(entry);
            }
            ("entry", _) => self.entries.push(value.into()),
            ("exclude", _) => self.excludes.push(value.into()),
            ("baseline", _) => self.baseline = Some(value.into()),
            ("save-json", _) => self.outputs.json = Some(value.into()),
            ("save-sarif", _) => self.outputs.sarif = Some(value.into()),
            ("source-root", _) => self.outputs.source_root = Some(value.into()),
            ("save-baseline", _) => self.outputs.baseline = Some(value.into()),
            ("output", _) => self.outputs.repaired = Some(value.into()),
            _ => return Err(format!("this bcmc does not know the setting {key}={value}")),
        }
        Ok(())
    }
}
