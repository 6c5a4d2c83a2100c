//! Reading, checking and writing class files (JVMS chapter 4).
//!
//! [`ClassFile::parse`] borrows from the bytes and makes the format checks that HotSpot makes when
//! it loads a class. It makes them in HotSpot's order, so that a class with several faults gets the
//! same error. Code is left as bytes, which [`instruction`] decodes.
//!
//! - The parsed form is in [`class`], [`pool`], [`members`] and [`code`].
//! - The format checks start in [`parse`], which shows their order.
//! - [`pool_builder`], [`encode`] and [`edit`] write classes, for repairs and the [`assembler`].
//! - [`raw`] and [`debug_tables`] edit a class that the format checks refuse.

mod annotations;
pub(crate) mod assembler;
mod attribute;
mod attribute_kind;
mod class;
mod class_attributes;
mod code;
mod code_check;
pub(crate) mod debug_tables;
pub(crate) mod descriptor;
pub(crate) mod edit;
pub(crate) mod encode;
mod error;
mod flags;
mod identifiers;
mod index;
mod inner_classes;
pub(crate) mod instruction;
mod java_error;
pub(crate) mod listing;
mod marks;
mod member_name;
mod members;
mod metadata_fault;
mod modified_utf8;
mod module;
mod names;
pub(crate) mod opcodes;
mod parse;
mod pool;
pub(crate) mod pool_builder;
mod pool_check;
mod pool_strings;
pub(crate) mod raw;
mod reader;
mod release;
pub(crate) mod signature;
pub(crate) mod stack_map;
mod stub;
pub(crate) mod type_annotations;
mod version;

pub(crate) use annotations::{Declaration, Mention};
pub(crate) use class::ClassFile;
pub(crate) use code::{Code, Handler};
pub(crate) use error::FormatError;
pub(crate) use flags::Flags;
pub(crate) use index::{Offset, PoolIndex, Register};
pub(crate) use java_error::JavaError;
pub(crate) use member_name::{MemberHash, MemberName};
pub(crate) use members::{Field, Method};
pub(crate) use metadata_fault::MetadataFault;
pub(crate) use module::{ModuleInfo, is_module_descriptor};
pub(crate) use names::{ARRAY_INTERFACES, CLINIT, INIT, OBJECT};
pub(crate) use parse::{MAGIC, peek_major, peek_name};
pub(crate) use pool::{Pool, Tag};
pub(crate) use release::{Quirk, Release};
pub(crate) use stub::Stub;
pub(crate) use version::Version;
