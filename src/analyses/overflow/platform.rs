//! What is known about the results of the platform's methods. The table is in `platform.txt`.

use std::sync::LazyLock;

use ahash::AHashMap;

use super::assertion::{self, Names, Typed};
use super::interval::Interval;
use super::logic::{Formula, Term, Var};
use crate::classfile::MemberName;
use crate::classfile::descriptor::{self, Parameters};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Kind {
    Static,
    Final,
    /// The method can be overridden, so its contract is an assumption.
    Assumed,
}

/// One method of the table.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct PlatformMethod {
    pub(super) class: &'static str,
    pub(super) name: &'static str,
    pub(super) descriptor: &'static str,
    pub(super) kind: Kind,
    /// What holds when it returns.
    pub(super) ensures: &'static str,
}

pub(super) static METHODS: LazyLock<Vec<PlatformMethod>> = LazyLock::new(|| {
    let mut methods = Vec::new();
    let mut heading = ("", "");
    let lines = include_str!("platform.txt").lines();
    for line in lines.filter(|line| !line.is_empty() && !line.starts_with('#')) {
        if let Some(words) = line.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')) {
            heading = words.split_once(' ').expect("a heading has a kind and classes");
            continue;
        }
        let kind = match heading.0 {
            "static" => Kind::Static,
            "final" => Kind::Final,
            _ => Kind::Assumed,
        };
        let (signatures, ensures) = line.split_once(": ").expect("a line has an assertion");
        for signature in signatures.split(' ') {
            let (name, descriptor) = signature.split_at(signature.find('(').unwrap_or(0));
            let of_class = |class| PlatformMethod { class, name, descriptor, kind, ensures };
            methods.extend(heading.1.split(' ').map(of_class));
        }
    }
    methods
});

/// The methods with this name and descriptor, in the order of the table.
pub(super) fn methods_named(name: MemberName<'_>) -> impl Iterator<Item = &'static PlatformMethod> {
    static BY_NAME: LazyLock<AHashMap<&[u8], Vec<&PlatformMethod>>> = LazyLock::new(|| {
        let mut by_name = AHashMap::<_, Vec<_>>::new();
        METHODS
            .iter()
            .for_each(|method| by_name.entry(method.name.as_bytes()).or_default().push(method));
        by_name
    });
    let overloads = BY_NAME.get(name.name).into_iter().flatten().copied();
    overloads.filter(move |method| method.descriptor.as_bytes() == name.descriptor)
}

impl PlatformMethod {
    pub(super) fn qualified_name(&self) -> String {
        format!("{}.{}{}", self.class, self.name, self.descriptor)
    }

    /// The variables of the formula are the method's locals.
    pub(super) fn formula(&self) -> Formula {
        assertion::formula(self.ensures, &mut TableNames).expect("a test parses the whole table")
    }

    /// Whether a call changes no field of the program, and throws none of its exceptions.
    pub(super) fn runs_no_other_code(&self) -> bool {
        let is_inert = |parameter: &[u8]| {
            descriptor::class_name(parameter).is_none_or(|class| class == b"java/lang/String")
        };
        self.kind != Kind::Assumed && Parameters::of(self.descriptor.as_bytes()).all(is_inert)
    }
}

struct TableNames;

impl Names for TableNames {
    fn name(&mut self, name: &str) -> Result<Typed, String> {
        let term = match (name, name.strip_prefix("local").map(str::parse)) {
            ("result", _) => Term::Result,
            ("this", _) => Term::Var(Var(0)),
            ("MIN", _) => Term::Number(Interval::INT.low),
            ("MAX", _) => Term::Number(Interval::INT.high),
            ("LONG_MIN", _) => Term::Number(Interval::LONG.low),
            (_, Some(Ok(number))) => Term::Var(Var(number)),
            _ => return Err(format!("nothing is called `{name}`")),
        };
        Ok((term, None))
    }

    fn field(&mut self, (object, _): Typed, name: &str) -> Result<Typed, String> {
        match name {
            "length" => Ok((Term::Length(object.into()), None)),
            _ => Err(format!("there is no field `{name}`")),
        }
    }

    fn set_old(&mut self, _: bool) -> bool {
        false
    }
}
