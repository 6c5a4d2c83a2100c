//! Resolves the names in an assertion to locals, fields and constants.

use super::table::Contracts;
use crate::analyses::overflow::assertion::{Names, Typed};
use crate::analyses::overflow::interval::Interval;
use crate::analyses::overflow::logic::{Field, Term, Var};
use crate::classfile::descriptor::{self, Parameters};
use crate::classfile::{Flags, Offset};
use crate::loading::resolution::{ClassId, FieldId, MethodId, Shape, Supertypes};
use crate::support::text::decode;

const BOXES: [(&[u8], &[u8]); 5] = [
    (b"java/lang/Byte", b"B"),
    (b"java/lang/Character", b"C"),
    (b"java/lang/Short", b"S"),
    (b"java/lang/Integer", b"I"),
    (b"java/lang/Long", b"J"),
];
/// The number of locals that an error message lists.
const MAX_LISTED: usize = 12;

/// The point in a method that an assertion is about.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Place {
    Entry,
    Exit,
    Throw,
    At(Offset),
}

pub(super) struct Scope<'s, 'a> {
    contracts: &'s mut Contracts<'a>,
    method: MethodId,
    place: Place,
    is_old: bool,
}

fn typed(term: Term, descriptor: &[u8]) -> Result<Typed, String> {
    match descriptor {
        b"F" | b"D" | b"V" => Err("an assertion is only about integers and objects".into()),
        _ => Ok((term, descriptor::class_name(descriptor).map(Vec::from))),
    }
}

impl<'s, 'a> Scope<'s, 'a> {
    pub(super) fn new(contracts: &'s mut Contracts<'a>, method: MethodId, place: Place) -> Self {
        Self { contracts, method, place, is_old: false }
    }

    /// The locals that can be named here, each with its name and its descriptor.
    fn locals(&self) -> Vec<(usize, Vec<u8>, Vec<u8>)> {
        let method = self.contracts.linker.method(self.method);
        let file = self.contracts.linker.file(self.method.class);
        let mut all = Vec::new();
        let mut next = 0;
        if !method.flags.has(Flags::STATIC) {
            all.push((0, b"this".into(), descriptor::of_class(file.name)));
            all.push((0, b"local0".into(), descriptor::of_class(file.name)));
            next = 1;
        }
        for parameter in Parameters::of(method.descriptor) {
            all.push((next, format!("local{next}").into(), parameter.into()));
            next += descriptor::slots(parameter);
        }
        let Some(code) = &method.code else { return all };
        let (at, count) = match self.place {
            Place::At(offset) if !self.is_old => (offset.index(), code.max_locals.into()),
            _ => (0, next),
        };
        let named = code.variables().filter(|variable| {
            (variable.start.index()..variable.end()).contains(&at)
                && variable.register.index() < count
        });
        all.extend(named.map(|variable| {
            (
                variable.register.index(),
                file.pool.utf8(variable.name).into(),
                file.pool.utf8(variable.descriptor).into(),
            )
        }));
        all.extend(
            (next..count).map(|number| (number, format!("local{number}").into(), b"I".into())),
        );
        all
    }

    fn find_field(&self, class: ClassId, name: &str) -> Option<FieldId> {
        let linker = &self.contracts.linker;
        linker.superclass_chain(class).chain(linker[class].supertypes.iter().copied()).find_map(
            |class| {
                let position = linker[class]
                    .file()?
                    .fields
                    .iter()
                    .position(|field| field.name == name.as_bytes())?;
                Some(FieldId::new(class, position))
            },
        )
    }

    fn read_field(
        &mut self,
        id: FieldId,
        object: impl FnOnce(&mut Self) -> Result<Term, String>,
    ) -> Result<Typed, String> {
        let field = self.contracts.linker.field(id);
        let pool = &self.contracts.linker.file(id.class).pool;
        if field.flags.has(Flags::VOLATILE) {
            return Err("another thread may change a volatile field at any time".into());
        }
        let object = match pool.integer(field.value) {
            Some(constant) if field.flags.has(Flags::FINAL) && field.flags.has(Flags::STATIC) => {
                return Ok((Term::Number(constant.into()), None));
            }
            _ if field.flags.has(Flags::STATIC) => Term::Number(0),
            _ => object(self)?,
        };
        let fields = &mut self.contracts.fields;
        let number = fields.iter().position(|(known, _)| *known == id).unwrap_or(fields.len());
        if number == fields.len() {
            fields.push((id, Field { number, range: Interval::of(field.descriptor) }));
        }
        typed(Term::Field(fields[number].1, object.into()), field.descriptor)
    }
}

impl Names for Scope<'_, '_> {
    fn name(&mut self, name: &str) -> Result<Typed, String> {
        let is_after = matches!(self.place, Place::Exit | Place::Throw) && !self.is_old;
        if name == "result" && is_after && self.place == Place::Exit {
            return typed(
                Term::Result,
                Parameters::of(self.contracts.linker.method(self.method).descriptor).result(),
            );
        }
        if let Some((number, _, descriptor)) =
            self.locals().into_iter().find(|local| local.1 == name.as_bytes())
        {
            // In a postcondition, a parameter means the argument that the caller passed, even if
            // the method has assigned to it since.
            let local = Term::Var(Var(number));
            return typed(if is_after { Term::Old(local.into()) } else { local }, &descriptor);
        }
        if let Some(field) = self.find_field(self.method.class, name) {
            return self.read_field(field, |scope| {
                Ok(scope
                    .name("this")
                    .or(Err(format!("`{name}` needs an object, and the method is static")))?
                    .0)
            });
        }
        // The name of a class is allowed so that its static fields can be named.
        let own = crate::loading::package_of(self.contracts.linker[self.method.class].name);
        for class in
            [[own, b"/", name.as_bytes()].concat(), name.into(), format!("java/lang/{name}").into()]
        {
            let id = self.contracts.linker.load_or_phantom(&class);
            if !matches!(self.contracts.linker[id].shape, Shape::Missing) {
                return Ok((Term::Number(0), Some(class)));
            }
        }
        let known = Vec::from_iter(
            self.locals().iter().take(MAX_LISTED).map(|local| decode(&local.1).into_owned()),
        )
        .join(", ");
        Err(format!(
            "nothing is called `{name}` here; the locals are [{known}], and have their names only in code that is compiled with -g"
        ))
    }

    fn field(&mut self, (object, class): Typed, name: &str) -> Result<Typed, String> {
        let class = class.ok_or("this is no object of a known class")?;
        let range = BOXES.iter().find(|row| row.0 == class).map(|row| Interval::of(row.1));
        match (name, range) {
            ("length", _) if class.starts_with(b"[") => {
                return Ok((Term::Length(object.into()), None));
            }
            ("MIN_VALUE", Some(range)) => return Ok((Term::Number(range.low), None)),
            ("MAX_VALUE", Some(range)) => return Ok((Term::Number(range.high), None)),
            _ => {}
        }
        let class = self.contracts.linker.load_or_phantom(&class);
        let field = self
            .find_field(class, name)
            .ok_or_else(|| format!("the object has no field `{name}`"))?;
        self.read_field(field, |_| Ok(object))
    }

    fn set_old(&mut self, is_old: bool) -> bool {
        let is_allowed = self.place != Place::Entry && self.is_old != is_old;
        if is_allowed {
            self.is_old = is_old;
        }
        is_allowed
    }
}
