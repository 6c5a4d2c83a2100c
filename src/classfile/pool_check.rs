//! The format checks on the constant pool, in two passes as in HotSpot. The first checks that
//! entries refer to entries of the right kind. The second checks the names and descriptors that
//! they use.

use super::error::{Result, format_error, require};
use super::marks::Marks;
use super::names::BadDescriptor;
use super::{CLINIT, INIT, MetadataFault, Pool, PoolIndex, Quirk, Tag, Version};

/// Indexed by the tag of an entry: the tag that its first index must refer to, and the tag for its
/// second index if it has one.
const REFERENCES: [Option<(Tag, Option<Tag>)>; Tag::Package as usize + 1] = {
    let mut table = [None; Tag::Package as usize + 1];
    table[Tag::Class as usize] = Some((Tag::Utf8, None));
    table[Tag::String as usize] = Some((Tag::Utf8, None));
    table[Tag::MethodType as usize] = Some((Tag::Utf8, None));
    table[Tag::NameAndType as usize] = Some((Tag::Utf8, Some(Tag::Utf8)));
    table[Tag::Fieldref as usize] = Some((Tag::Class, Some(Tag::NameAndType)));
    table[Tag::Methodref as usize] = Some((Tag::Class, Some(Tag::NameAndType)));
    table[Tag::InterfaceMethodref as usize] = Some((Tag::Class, Some(Tag::NameAndType)));
    table
};

/// What the pool requires of the rest of the class.
#[derive(Default)]
pub(super) struct Requirements {
    /// How many bootstrap methods the dynamic constants need.
    pub(super) bootstrap_methods: usize,
    /// An entry that only a module descriptor may have.
    pub(super) module_entry: Option<PoolIndex>,
}

impl Pool<'_> {
    fn non_string_entries(&self) -> impl Iterator<Item = (PoolIndex, Tag)> {
        self.non_strings.iter().map(|&index| (index, self.tag(index)))
    }

    pub(super) fn check(&self) -> Result<Requirements> {
        let requirements = self.check_references()?;
        self.check_strings()?;
        Ok(requirements)
    }

    #[inline]
    fn check_reference(&self, from: PoolIndex, to: PoolIndex, tag: Tag) -> Result<()> {
        require!(
            self.tag(to) == tag,
            ConstantPool,
            self.position(from),
            "constant #{from} refers to #{to}, which is not a {tag:?}",
            "Invalid constant pool index {to} in class file %s"
        );
        Ok(())
    }

    fn check_references(&self) -> Result<Requirements> {
        let mut requirements = Requirements::default();
        for (index, tag) in self.non_string_entries() {
            let (first, second) = self.pair(index);
            if let Some((first_tag, second_tag)) = REFERENCES[tag as usize] {
                self.check_reference(index, first, first_tag)?;
                // An entry with one reference has it checked twice, which is cheaper than a branch.
                let last = if second_tag.is_some() { second } else { first };
                self.check_reference(index, last, second_tag.unwrap_or(first_tag))?;
                continue;
            }
            match tag {
                Tag::Dynamic | Tag::InvokeDynamic => {
                    self.check_reference(index, second, Tag::NameAndType)?;
                    requirements.bootstrap_methods =
                        requirements.bootstrap_methods.max(first.index() + 1);
                }
                Tag::MethodHandle => self.check_handle_target(index)?,
                Tag::Module | Tag::Package => {
                    requirements.module_entry = requirements.module_entry.or(Some(index))
                }
                _ => {}
            }
        }
        Ok(requirements)
    }

    fn check_handle_target(&self, index: PoolIndex) -> Result<()> {
        let at = self.position(index);
        let (kind, member) = self.method_handle(index);
        require!(
            (1..self.count()).contains(&member.index()),
            ConstantPool,
            at,
            "method handle #{index} refers to #{member}, which is outside the pool",
            "Invalid constant pool index {member} in class file %s"
        );
        // The kinds are listed in JVMS table 5.4.3.5-A.
        let calls_interface_directly =
            matches!(kind, 6 | 7) && self.tag(member) == Tag::InterfaceMethodref;
        if calls_interface_directly && self.version.has(Version::INTERFACE_METHODS) {
            return Ok(());
        }
        let (wanted, what) = match kind {
            1..=4 => (Tag::Fieldref, "a field"),
            5..=8 => (Tag::Methodref, "a method"),
            9 => (Tag::InterfaceMethodref, "an interface method"),
            _ => {
                return Err(format_error!(
                    ConstantPool,
                    at,
                    "method handle #{index} has the kind {kind}, but kinds run from 1 to 9",
                    "Bad method handle kind at constant pool index {index} in class file %s"
                ));
            }
        };
        if self.tag(member) != wanted {
            let error = format_error!(
                ConstantPool,
                at,
                "method handle #{index} refers to #{member}, which is not {what}",
                "Invalid constant pool index {member} in class file %s (not {what})"
            );
            let fault = MetadataFault::Version(Version::INTERFACE_METHODS);
            return Err(error.in_metadata(calls_interface_directly.then_some(fault)));
        }
        Ok(())
    }

    fn check_strings(&self) -> Result<()> {
        for (index, tag) in self.non_string_entries() {
            match tag {
                Tag::Class => self.check_class_name(self.referent(index))?,
                Tag::NameAndType => self.check_name_and_type(index)?,
                Tag::Fieldref
                | Tag::Dynamic
                | Tag::Methodref
                | Tag::InterfaceMethodref
                | Tag::InvokeDynamic => {
                    self.check_member(index, tag)?;
                }
                Tag::MethodHandle => self.check_handle_name(index)?,
                Tag::MethodType => {
                    self.check_method_descriptor(self.referent(index), PoolIndex::NONE)?;
                }
                _ => {}
            }
        }
        Ok(())
    }

    fn check_name_and_type(&self, index: PoolIndex) -> Result<()> {
        let (name, descriptor) = self.pair(index);
        for part in [descriptor, name] {
            require!(
                !self.utf8(part).is_empty(),
                Name,
                self.position(part),
                "constant #{index} has an empty name or descriptor",
                "Illegal zero length constant pool entry at {part} in class %s"
            );
        }
        if self.utf8(descriptor).starts_with(b"(") {
            self.check_method_name(name)?;
            if self.release.has(Quirk::InitialiserNameAndType) {
                self.check_initialiser_descriptor(self.utf8(name), descriptor)?;
            }
            self.check_method_descriptor(descriptor, name).map(drop)
        } else {
            self.check_field_name(name)?;
            self.check_field_descriptor(descriptor, name)
        }
    }

    /// `<init>` and `<clinit>` must return `void`. From version 51, `<clinit>` must have no
    /// parameters.
    #[inline(always)]
    pub(super) fn check_initialiser_descriptor(&self, name: &[u8], index: PoolIndex) -> Result<()> {
        if !name.starts_with(b"<") {
            return Ok(());
        }
        let descriptor = self.utf8(index);
        let takes_no_parameters = name == CLINIT && self.version.has(Version::JAVA_7);
        if !descriptor.ends_with(b"V") || (takes_no_parameters && descriptor != b"()V") {
            return Err(self.bad_descriptor_error(BadDescriptor::Syntax, "Method", name, index));
        }
        Ok(())
    }

    fn check_member(&self, index: PoolIndex, tag: Tag) -> Result<()> {
        let member = self.member(index);
        // The name is rarely needed, so it is fetched lazily.
        let name = || self.utf8(member.name);
        let descriptor = self.utf8(member.descriptor);
        let is_field = matches!(tag, Tag::Fieldref | Tag::Dynamic);
        if is_field == descriptor.starts_with(b"(") {
            let kind = match tag {
                Tag::Dynamic => "CONSTANT_Dynamic",
                Tag::Fieldref => "Field",
                _ => "Method",
            };
            return Err(self.bad_descriptor_error(
                BadDescriptor::Syntax,
                kind,
                name(),
                member.descriptor,
            ));
        }
        if tag == Tag::Methodref
            && self.entries[member.name.index()].marks.has(Marks::ANGLE)
            && name().starts_with(b"<")
        {
            let name_index = member.name;
            require!(
                name() == INIT,
                Name,
                self.position(index),
                "constant #{index} names a method that starts with `<` and is not `<init>`",
                "Bad method name at constant pool index {name_index} in class file %s"
            );
            self.check_initialiser_descriptor(INIT, member.descriptor)?;
        }
        Ok(())
    }

    fn check_handle_name(&self, index: PoolIndex) -> Result<()> {
        const NEW_INVOKE_SPECIAL: u8 = 8;
        let at = self.position(index);
        let (kind, member) = self.method_handle(index);
        let name = self.member(member).name;
        let is_constructor = self.utf8(name) == INIT;
        require!(
            kind != NEW_INVOKE_SPECIAL || is_constructor,
            Name,
            at,
            "method handle #{index} creates an object, but does not name `<init>`",
            "Bad constructor name at constant pool index {name} in class file %s"
        );
        require!(
            !(5..NEW_INVOKE_SPECIAL).contains(&kind) || !is_constructor,
            Name,
            at,
            "method handle #{index} names `<init>`, but does not create an object",
            "Bad method name at constant pool index {name} in class file %s"
        );
        Ok(())
    }
}
