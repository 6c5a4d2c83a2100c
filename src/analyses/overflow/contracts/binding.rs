//! Builds the table of contracts from the annotations: finds each method, and parses each clause.

use std::collections::{BTreeMap, BTreeSet};

use ahash::AHashSet;

use super::names::{Place, Scope};
use super::specification::{Clause, ClauseKind, Location, Signal, Specification};
use super::spellings;
use super::table::{Contracts, THROWABLE};
use crate::analyses::overflow::annotations::{AnnotationError, Annotations, Contract, Invariant};
use crate::analyses::overflow::assertion;
use crate::analyses::overflow::logic::{Formula, Term};
use crate::analyses::overflow::procedure::ClauseId;
use crate::classfile::instruction::Instruction;
use crate::classfile::{CLINIT, Code, Offset};
use crate::loading::World;
use crate::loading::resolution::{Linker, MethodId};
use crate::support::yaml::Step;
use crate::verify::{self, Selection};

/// The offsets to which the code jumps back, in ascending order.
fn loop_heads(code: &Code) -> Vec<Offset> {
    let targets = Instruction::all(code.bytecode)
        .flat_map(|(at, instruction)| instruction.targets(at).filter(move |&target| target <= at));
    BTreeSet::from_iter(targets).into_iter().collect()
}

/// The offset of the instruction before which an invariant must hold.
fn offset_of(
    invariant: &Invariant,
    code: Option<&Code>,
    loop_heads: &[Offset],
) -> Result<Offset, String> {
    let code = code.ok_or("the method has no code")?;
    let starts_instruction = |offset| {
        loop_heads.binary_search(&offset).is_ok()
            || Instruction::all(code.bytecode).any(|(at, _)| at == offset)
    };
    let offset = match (invariant.loop_number, invariant.offset.map(Offset)) {
        (Some(number), None) => *loop_heads.get(number.wrapping_sub(1)).ok_or_else(|| {
            format!("there is no loop {number}: the method has {}", loop_heads.len())
        })?,
        (None, Some(offset)) if starts_instruction(offset) => offset,
        (None, Some(offset)) => return Err(format!("no instruction starts at offset {offset}")),
        _ => return Err("an invariant needs either `loop` or `offset`".into()),
    };
    if code.handlers().any(|handler| handler.target == offset) {
        return Err("a handler starts there; put the invariant after its first instruction".into());
    }
    Ok(offset)
}

impl<'a> Contracts<'a> {
    /// The error describes the first mistake in the annotations.
    pub(in crate::analyses::overflow) fn new(
        world: &World,
        mut linker: Linker<'a>,
        annotations: &Annotations,
    ) -> Result<Self, String> {
        linker.use_phantoms_for_missing();
        let mut contracts = Self {
            linker,
            fields: Vec::new(),
            clauses: Vec::new(),
            gets_any_int: AHashSet::new(),
            signalled: BTreeSet::new(),
            has_own_stack_traces: false,
            own: BTreeMap::new(),
            overridden: BTreeMap::new(),
            unprovable: Vec::new(),
        };
        let names = annotations.contracts.iter().map(|contract| contract.method.as_str());
        let found = spellings::find_all(world, names);
        for (position, contract) in annotations.contracts.iter().enumerate() {
            let selection = found.get(contract.method.as_str()).copied();
            let method = contracts.find_method(world, &contract.method, selection);
            contracts
                .add(method, position, contract)
                .map_err(|error| annotations.explain(error))?;
        }
        if !contracts.own.is_empty() {
            contracts.find_overriders(world);
        }
        Ok(contracts)
    }

    /// Adds the contract that is at `position` in the list of annotations. `method` is the result of
    /// looking for its method.
    fn add(
        &mut self,
        method: Result<MethodId, String>,
        position: usize,
        contract: &Contract,
    ) -> Result<(), AnnotationError> {
        let path = |rest: &[Step]| [&["methods".into(), position.into()], rest].concat();
        let method_error = |cause: String| AnnotationError::new(path(&["method".into()]), cause);
        let method = method.map_err(method_error)?;
        let mut specification = Specification::default();
        if let Some(text) = &contract.requires {
            if self.linker.method(method).name == CLINIT {
                let cause = "nothing calls an initialiser, so it can have no precondition";
                return Err(method_error(cause.into()));
            }
            let formula =
                self.parse_formula(method, Place::Entry, text, path(&["requires".into()]))?;
            let clause = self.add_clause(method, ClauseKind::Precondition, text);
            specification.requires = Some((vec![clause], formula));
        }
        if let Some(text) = &contract.ensures {
            let formula =
                self.parse_formula(method, Place::Exit, text, path(&["ensures".into()]))?;
            let clause = self.add_clause(method, ClauseKind::Postcondition, text);
            specification.ensures.push((clause, formula));
        }
        if let Some(texts) = &contract.assigns {
            let mut locations = Vec::new();
            for (number, text) in texts.iter().enumerate() {
                let path = path(&["assigns".into(), number.into()]);
                locations.push(self.parse_location(method, text, path)?);
            }
            let text = format!("[{}]", texts.join(", "));
            let clause = self.add_clause(method, ClauseKind::Assigns, &text);
            specification.assigns.push((clause, locations));
        }
        for (number, signalled) in contract.signals.iter().enumerate() {
            let steps = ["signals".into(), number.into(), "holds".into()];
            let class = self.linker.load_or_phantom(signalled.class.replace('.', "/").as_bytes());
            if self.linker[class].file().is_none()
                || !self.linker.is_subtype_of_named(class, THROWABLE)
            {
                let cause = format!("`{}` is no exception of the program's own", signalled.class);
                return Err(AnnotationError::new(path(&steps[..2]), cause));
            }
            let formula =
                self.parse_formula(method, Place::Throw, &signalled.holds, path(&steps))?;
            let clause = self.add_clause(method, ClauseKind::Signals, &signalled.holds);
            specification.signals.push(Signal { clause, class, formula });
            self.signalled.insert(class);
        }
        let code = self.linker.method(method).code.as_ref();
        let loop_heads = code.map(loop_heads).unwrap_or_default();
        for (number, invariant) in contract.invariants.iter().enumerate() {
            let steps = ["invariants".into(), number.into(), "holds".into()];
            let offset = offset_of(invariant, code, &loop_heads)
                .map_err(|cause| AnnotationError::new(path(&steps[..2]), cause))?;
            let formula =
                self.parse_formula(method, Place::At(offset), &invariant.holds, path(&steps))?;
            let clause = self.add_clause(method, ClauseKind::Invariant, &invariant.holds);
            specification.invariants.push((offset, clause, formula));
        }
        match self.own.insert(method, specification) {
            None => Ok(()),
            Some(_) => Err(method_error(format!("`{}` is listed twice", contract.method))),
        }
    }

    /// `found` is the answer of the fast path, if it has one.
    fn find_method(
        &mut self,
        world: &World,
        name: &str,
        found: Option<Selection>,
    ) -> Result<MethodId, String> {
        let selections = match found {
            Some(selection) => vec![selection],
            None => verify::select(world, name).map_err(|cause| cause.replace("\n ", ""))?,
        };
        let entry = selections[0].entry;
        match self.linker.load(world.listed_name(entry)) {
            Ok(class) if selections.len() == 1 && self.linker[class].entry() == Some(entry) => {
                Ok(MethodId::new(class, selections[0].method))
            }
            _ => Err(format!("the class of `{name}` is not the only one of its name")),
        }
    }

    fn parse_formula(
        &mut self,
        method: MethodId,
        place: Place,
        text: &str,
        path: Vec<Step>,
    ) -> Result<Formula, AnnotationError> {
        assertion::formula(text, &mut Scope::new(self, method, place))
            .map_err(|(at, cause)| AnnotationError::within(path, text, at, cause))
    }

    /// Parses one item of an `assigns` list.
    fn parse_location(
        &mut self,
        method: MethodId,
        text: &str,
        path: Vec<Step>,
    ) -> Result<Location, AnnotationError> {
        match assertion::term(text, &mut Scope::new(self, method, Place::Entry)) {
            Ok(Term::Field(field, object)) => Ok((field, Term::clone(&object))),
            Ok(_) => Err(AnnotationError::within(path, text, 0, format!("`{text}` is no field"))),
            Err((at, cause)) => Err(AnnotationError::within(path, text, at, cause)),
        }
    }

    fn add_clause(&mut self, method: MethodId, kind: ClauseKind, text: &str) -> ClauseId {
        self.clauses.push(Clause { method, kind, text: text.trim().into(), is_withdrawn: false });
        ClauseId(self.clauses.len() - 1)
    }
}
