//! The things that hold classes: folders, archives, runtime images, class files and models.
//!
//! [`list`] turns one argument into a [`Listing`]: a tree of [`Container`]s, and an [`Entry`] for
//! each class in them. It inflates no class. Which of several entries a name means is decided
//! elsewhere.

mod archive;
mod data;
mod entry;
mod file;
mod file_names;
mod files;
mod folder;
mod image;
mod listing;
mod manifest;
mod metadata;
mod signature;
mod splice;
mod substitutes;
mod supplied;
mod unpacker;
mod zip;
mod zip_end;
mod zip_record;

use std::borrow::Cow;
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub(super) use data::Data;
pub(super) use entry::{ContainerId, Entry, Location, Placement};
pub(crate) use file::plain_structure;
pub(crate) use file_names::is_model_path;
pub(super) use file_names::runtime_files;
pub(crate) use files::{check_size, read_file, read_model};
pub(super) use image::Image;
pub(super) use listing::{Container, Kind, Listing, Reach, Role};
pub(crate) use metadata::Service;
pub(super) use signature::Signature;
pub(crate) use substitutes::Substitutes;
pub(crate) use supplied::SuppliedClasses;
pub(crate) use unpacker::Unpacker;

use crate::classfile;
use crate::support::{limits, text};

/// Something to verify, or to find classes in.
#[derive(Clone, Debug)]
pub(crate) enum Input {
    Path(PathBuf),
    /// The contents of a file, with a name for reports.
    Bytes(String, Arc<[u8]>),
    /// A file or a folder, with a name for reports.
    Labelled(String, PathBuf),
    /// It is only for the class path.
    Supplied(Arc<SuppliedClasses>),
}

impl Input {
    /// The bytes of a class, which reports call by its own name.
    pub(crate) fn of_class(bytes: Arc<[u8]>) -> Self {
        let name = classfile::peek_name(&bytes).map_or("unnamed".into(), text::decode);
        Self::Bytes(format!("{name}.class"), bytes)
    }

    /// What reports call it.
    pub(crate) fn label(&self) -> Cow<'_, str> {
        match self {
            Self::Path(path) => path.to_string_lossy(),
            Self::Bytes(label, _) | Self::Labelled(label, _) => label.into(),
            Self::Supplied(_) => SuppliedClasses::LABEL.into(),
        }
    }
}

/// Lists the classes of one argument. What goes wrong is recorded in the listing.
pub(super) fn list(input: &Input, role: Role) -> Listing {
    let mut listing = Listing::new(&input.label(), role);
    match input {
        Input::Path(path) | Input::Labelled(_, path) if path.is_dir() => {
            folder::list(&mut listing, path)
        }
        Input::Path(path) | Input::Labelled(_, path) => {
            file::list_path(&mut listing, path, None, "")
        }
        Input::Bytes(name, bytes) => file::list_bytes(&mut listing, name, bytes.clone()),
        Input::Supplied(classes) => {
            let supplied = Some(classes.clone());
            listing.add_container(Container {
                supplied,
                is_unlisted: true,
                ..Container::default()
            });
        }
    }
    listing.refuse_if_too_many_copies();
    listing
}

/// The path and the contents of every file in an archive.
pub(super) fn read_archive(path: &Path) -> Result<Vec<(String, Vec<u8>)>, String> {
    let archive = zip::Archive::open(Data::open(path)?)?;
    let read = |file: zip::Listed| {
        Ok((file.path.into(), file.member.read_within(limits::CLASS_BYTES, "a class")?))
    };
    archive.files().map(|file| file.and_then(read)).collect()
}
