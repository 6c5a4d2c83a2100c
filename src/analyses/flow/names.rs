//! What the inputs name outside their instructions: in annotations and in string constants.
//! Reflection can find a class or a method by any of these.

use std::collections::BTreeSet;

use ahash::{AHashMap, AHashSet};

use super::program::Program;
use crate::classfile::{ClassFile, Declaration, Mention, PoolIndex, Tag};
use crate::loading::resolution::ClassId;

/// The declarations of a class, of its fields and of its methods.
pub(super) fn declarations<'a>(file: &'a ClassFile<'a>) -> impl Iterator<Item = Declaration<'a>> {
    let members = file.fields.iter().chain(file.methods.iter().map(|method| &**method));
    let members = members.map(|member| Declaration::of_member(file, member));
    [Declaration::of_class(file)].into_iter().chain(members)
}

/// Whether a declaration has an annotation other than those of the language, such as `Deprecated`.
pub(super) fn is_annotated(declaration: &Declaration) -> bool {
    declaration.annotations().any(|name| !name.starts_with(b"java/lang/"))
}

/// Each table is made when it is first needed, since a program without reflection needs few of them.
#[derive(Default)]
pub(super) struct Names<'a> {
    inputs: Option<AHashMap<&'a [u8], ClassId>>,
    methods: Option<AHashSet<&'a [u8]>>,
}

impl<'a> Names<'a> {
    /// The input class that `text` names, with dots or with slashes.
    pub(super) fn input_class(&mut self, program: &Program<'a>, text: &[u8]) -> Option<ClassId> {
        let inputs = self.inputs.get_or_insert_with(|| {
            program.inputs().iter().map(|&class| (program.linker[class].name, class)).collect()
        });
        let with_slash = |&byte: &u8| if byte == b'.' { b'/' } else { byte };
        let name = smallvec::SmallVec::<[u8; 128]>::from_iter(text.iter().map(with_slash));
        inputs.get(&name[..]).copied()
    }

    /// Whether the inputs have `name` as a string, or as the name of an annotated abstract method. Such
    /// a method may lend its annotations to those of other classes, as Jackson's mix-ins do.
    pub(super) fn may_name_method(&mut self, program: &Program<'a>, name: &[u8]) -> bool {
        let collect = || {
            let files = program.inputs().iter().map(|&class| program.linker.file(class));
            files.flat_map(method_names_in).collect()
        };
        self.methods.get_or_insert_with(collect).contains(name)
    }
}

fn method_names_in<'a>(file: &'a ClassFile<'a>) -> BTreeSet<&'a [u8]> {
    let pool = &file.pool;
    let constants = (1..pool.count()).map(|index| PoolIndex(index as u16));
    let strings = constants.filter(|&index| pool.tag(index) == Tag::String);
    let mut names = BTreeSet::from_iter(strings.map(|index| pool.utf8(pool.referent(index))));
    for declaration in declarations(file) {
        let texts = declaration.mentions.into_iter().filter(|(role, _)| *role == Mention::Text);
        names.extend(texts.map(|(_, text)| text));
    }
    let abstract_methods = file.methods.iter().filter(|method| method.code.is_none());
    let annotated =
        abstract_methods.filter(|method| is_annotated(&Declaration::of_member(file, method)));
    names.extend(annotated.map(|method| method.name));
    names
}
