//! Translates a whole method: first its prologue, and then each block that is reached.

use ahash::{AHashMap, AHashSet};

use super::subject::{Purpose, Subject, parameters};
use super::translator::{Translator, narrow_range};
use crate::analyses::overflow::contracts::{Contracts, Signal, Specification};
use crate::analyses::overflow::interval::Interval;
use crate::analyses::overflow::logic::{Formula, Term, Var};
use crate::analyses::overflow::procedure::{Block, ClauseId, Command, MethodKey, Procedure};
use crate::classfile::instruction::{Instruction, Operand};
use crate::classfile::opcodes::Effect;
use crate::classfile::{MemberName, Offset};
use crate::support::meter::{Meter, OutOfBudget};

impl Translator<'_, '_> {
    /// The values that a parameter may have on entry to the method.
    fn parameter_range(&self, parameter: &[u8]) -> Interval {
        match narrow_range(parameter) {
            Some(_) if self.purpose == Purpose::Summary => Interval::INT,
            Some(range) => {
                let method = MethodKey::new(MemberName::of(self.method));
                if self.contracts.gets_any_int.contains(&method) { Interval::INT } else { range }
            }
            // Callers are not checked for passing only 0 or 1 as a boolean.
            None if parameter == b"Z" => Interval::INT,
            None => Interval::of(parameter),
        }
    }

    /// Binds the parameters and the contract, and returns the invariants.
    fn prologue(&mut self, specification: &Specification) -> Vec<(Offset, ClauseId, Formula)> {
        for (local, parameter) in parameters(self.method) {
            let range = self.parameter_range(parameter);
            self.commands.push(Command::Assign(local, Term::Any(range)));
        }
        self.commands.extend(
            specification.requires.iter().map(|(_, formula)| Command::Assume(formula.clone())),
        );
        self.result = self.new_variable(Term::UNKNOWN);
        let result = Term::Var(self.result);
        for (clause, formula) in
            specification.ensures.iter().cloned().chain(self.frame_conditions(specification))
        {
            let formula = self
                .with_old_values(&formula)
                .replaced(&mut |term| (*term == Term::Result).then(|| result.clone()));
            self.postconditions.push((clause, formula));
        }
        self.signals = specification
            .signals
            .iter()
            .map(|signal| Signal { formula: self.with_old_values(&signal.formula), ..*signal })
            .collect();
        let invariants = specification
            .invariants
            .iter()
            .map(|(offset, clause, formula)| (*offset, *clause, self.with_old_values(formula)))
            .collect();
        self.procedure.changes.resize(self.next_variable, false);
        self.procedure.changes[self.result.0] = true;
        self.branch(Formula::TRUE, Offset(0));
        invariants
    }

    fn block(&mut self, number: usize) -> Result<(), OutOfBudget> {
        let Block { offset, height, .. } = self.procedure.blocks[number];
        let first = usize::from(self.code.max_locals);
        self.stack = (first..first + height).map(|slot| Term::Var(Var(slot))).collect();
        self.at = offset;
        self.next_variable = self.procedure.changes.len();
        self.linked_handlers.clear();
        if self.code.handlers().any(|handler| handler.target == offset) {
            self.forget_fields();
        }
        while let Ok(instruction) = Instruction::at(self.code.bytecode, self.at) {
            self.meter.spend(64 + self.stack.len() + self.code.handlers().len())?;
            if self.stack.is_empty() {
                // Only the stack refers to the block's own variables, so they can be used again.
                self.next_variable = self.procedure.changes.len();
            }
            if instruction.opcode.may_throw() {
                self.throw_others();
            }
            if self.instruction(instruction).is_none() || !instruction.opcode.falls_through() {
                break;
            }
            self.at = instruction.next;
            if self.starts.contains(&self.at) {
                self.branch(Formula::TRUE, self.at);
                break;
            }
        }
        self.procedure.blocks[number].commands = std::mem::take(&mut self.commands);
        Ok(())
    }
}

pub(in crate::analyses::overflow) fn translate<'t>(
    contracts: &'t mut Contracts,
    subject: Subject<'t>,
    meter: &'t mut Meter,
) -> Result<Procedure, OutOfBudget> {
    let Subject { file, method, code, specification, callees, purpose } = subject;
    let mut changes = vec![false; code.max_locals.into()];
    let mut starts = AHashSet::from_iter(code.targets());
    let returns = code.return_sites();
    for (_, instruction) in Instruction::all(code.bytecode) {
        if let (Effect::Store(_), Operand::Local(register)) | (_, Operand::Increment(register, _)) =
            (instruction.opcode.info().effect, instruction.operand)
        {
            changes[register.index()] = true;
        }
    }
    starts.extend(specification.invariants.iter().map(|(offset, ..)| *offset));
    let stack_slots = changes.len()..changes.len() + usize::from(code.max_stack);
    changes.resize(stack_slots.end, true);
    let next_variable = changes.len();
    let procedure =
        Procedure { blocks: vec![Block::default()], changes, stack_slots, ..Procedure::default() };
    let mut translator = Translator {
        contracts,
        file,
        method,
        code,
        callees,
        purpose,
        meter,
        procedure,
        blocks: AHashMap::new(),
        starts,
        returns,
        postconditions: Vec::new(),
        result: Var(0),
        signals: Vec::new(),
        commands: Vec::new(),
        stack: Vec::new(),
        next_variable,
        at: Offset(0),
        linked_handlers: AHashSet::new(),
    };
    let invariants = translator.prologue(specification);
    translator.procedure.blocks[0].commands = std::mem::take(&mut translator.commands);
    let mut done = 1;
    while done < translator.procedure.blocks.len() {
        translator.block(done)?;
        done += 1;
    }
    let mut procedure = translator.procedure;
    let mut by_offset = AHashMap::<_, Vec<_>>::new();
    for (offset, clause, formula) in invariants {
        by_offset.entry(offset).or_default().push((clause, formula));
    }
    for block in &mut procedure.blocks[1..] {
        block.invariants = by_offset.get(&block.offset).cloned().unwrap_or_default();
        block.is_cut = !block.invariants.is_empty();
    }
    procedure.arrange();
    Ok(procedure)
}
