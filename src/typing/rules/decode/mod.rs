//! Turns a method's bytes into a [`DecodedMethod`], and checks the static constraints (JVMS 4.9.1).
//!
//! Dead code must meet those constraints too. This file has the order of the steps. Each
//! instruction is offered to `fast_path.rs` first, and goes to the general decoder in `decoder.rs`
//! if that declines it.

mod decoder;
mod fast_path;
#[cfg(test)]
mod tests;

use super::{Constraint, CurrentClass, DecodedMethod, Op, OpIndex, Signatures, StaticFault};
use crate::classfile::{Code, Method, Offset, Register, Version};
use crate::typing::types::Types;
use decoder::Decoder;
use fast_path::{FAST_PATHS, FastPaths};

impl DecodedMethod {
    /// Decodes `method`, whose code is `code`, into this value. Its buffers are reused.
    pub(crate) fn decode(
        &mut self,
        class: CurrentClass,
        method: &Method,
        code: &Code,
        signatures: &mut Signatures,
        types: &mut Types,
    ) -> Result<(), StaticFault> {
        self.decode_with(&FAST_PATHS, class, method, code, signatures, types)
    }

    /// Decodes with a given table of fast paths, so that tests can turn them off.
    #[inline(always)]
    fn decode_with(
        &mut self,
        fast_paths: &FastPaths,
        class: CurrentClass,
        method: &Method,
        code: &Code,
        signatures: &mut Signatures,
        types: &mut Types,
    ) -> Result<(), StaticFault> {
        self.ops.clear();
        self.targets.clear();
        self.jumps.clear();
        self.catches.clear();
        self.jsrs.clear();
        self.indirect_specials.clear();
        self.max_stack = code.max_stack.into();
        self.max_locals = code.max_locals.into();
        self.has_joins = false;
        self.type_checker_fault = None;
        self.is_complete = false;
        if self.indices.len() <= code.bytecode.len() {
            self.indices.resize(code.bytecode.len() + 1, OpIndex::ENTRY);
        }

        let mut decoder = Decoder { decoded: self, class, signatures, types, fault: None };
        decoder.entry(method);
        decoder.instructions(code.bytecode, fast_paths)?;
        decoder.link_jumps();
        decoder.handlers(code)?;
        let fault = decoder.fault;
        self.is_complete = true;
        if class.file.version.has(Version::STACK_MAPS)
            && let Some(fault) = self.misplaced_variable(code)
        {
            self.type_checker_fault = Some(fault);
        }
        if let Some(fault) = fault {
            return Err(fault);
        }
        // A repair can still use a method that only the verifier by type checking refuses.
        self.collect_registers();
        if let Some(fault) = &self.type_checker_fault
            && class.file.version.has(Version::JAVA_7)
        {
            return Err(*fault);
        }
        Ok(())
    }

    /// Whether a variable starts or ends within an instruction.
    pub(crate) fn has_misplaced_variable(&self, code: &Code) -> bool {
        self.misplaced_variable(code).is_some()
    }

    #[inline]
    fn misplaced_variable(&self, code: &Code) -> Option<StaticFault> {
        code.variables().find_map(|variable| match self.index_of(variable.start.index()) {
            None => Some(Constraint::VariableStart.at(variable.start)),
            Some(_) if self.index_of(variable.end()).is_some() => None,
            Some(_) => {
                Some(Constraint::VariableLength(variable.length).at(Offset(variable.end() as u16)))
            }
        })
    }

    #[inline]
    fn collect_registers(&mut self) {
        if self.max_locals > Self::FEW_LOCALS {
            let named = self.ops.iter().filter_map(|op| op.action.registers());
            let spans = named.chain([(Register(0), self.entry.len())]);
            self.named_registers.clear();
            self.named_registers.extend(
                spans.flat_map(|(first, count)| (first.0..first.0 + count as u16).map(Register)),
            );
            self.named_registers.sort_unstable();
            self.named_registers.dedup();
        }
    }
}

impl Decoder<'_, '_> {
    #[inline]
    fn instructions(&mut self, bytecode: &[u8], fast_paths: &FastPaths) -> Result<(), StaticFault> {
        let mut offset = Offset(0);
        while let Some(rest @ &[byte, ..]) = bytecode.get(offset.index()..) {
            offset = match self.try_fast_path(&fast_paths[usize::from(byte)], rest, offset) {
                Some(length) => Offset(offset.0 + length),
                None => self.instruction(bytecode, offset)?,
            };
        }
        self.decoded.push(offset, &Op::FALL_OFF);
        Ok(())
    }
}
