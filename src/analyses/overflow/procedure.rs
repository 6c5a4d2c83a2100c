//! A method as blocks of guarded commands.

use std::rc::Rc;

use super::interval::Interval;
use super::logic::{Field, Formula, Term, Var};
use crate::classfile::{MemberName, Offset};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct BlockId(pub(super) usize);

/// A precondition, a postcondition, a list of assignable fields, or an invariant.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct ClauseId(pub(super) usize);

/// An instruction that computes an integer which may not fit its type.
#[derive(Clone, Debug)]
pub(super) struct Operation {
    pub(super) operands: Vec<Term>,
    /// The result before it wraps around.
    pub(super) exact: Term,
    pub(super) range: Interval,
    /// The range of the operands' type, which for a cast is wider than that of the result.
    pub(super) operand_range: Interval,
    /// For a shift, the distances that it does not mask. The distance is the last operand.
    pub(super) distances: Option<Interval>,
}

/// A method's name and descriptor. It has no class, because a call may run any method that has them.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct MethodKey {
    name: Rc<[u8]>,
    descriptor: Rc<[u8]>,
}

impl MethodKey {
    pub(super) fn new(method: MemberName) -> Self {
        Self { name: method.name.into(), descriptor: method.descriptor.into() }
    }
}

/// Why an assertion must hold.
#[derive(Clone, Debug)]
pub(super) enum Obligation {
    /// The safety policy requires it of this operation.
    Policy(Operation),
    /// A contract requires it. If there are several clauses, they are preconditions, of which one
    /// must hold.
    Clauses(Vec<ClauseId>),
    /// An argument to this method must be within the range of its byte, char or short parameter.
    /// The verifier knows only that it is an int.
    Argument(MethodKey),
    /// The intervals that are claimed at a cut point must hold there.
    Bounds,
}

#[derive(Clone, Debug)]
pub(super) enum Command {
    Assign(Var, Term),
    /// Sets a field of an object (the first term) to a value (the second).
    Write(Field, Term, Term),
    ForgetFields,
    /// Forgets the value of every variable and field that the method ever changes.
    Restart,
    Assume(Formula),
    Assert(Offset, Obligation, Formula),
    /// An operation, which a policy later turns into an assertion.
    Operate(Offset, Operation),
    /// The method returns, and its summary may speak of these variables.
    Return(Vec<Var>),
    /// If the formula holds, control may go to the block, making these assignments simultaneously.
    /// Control may also continue with the next command.
    Branch(Formula, Vec<(Var, Term)>, BlockId),
}

#[derive(Clone, Debug, Default)]
pub(super) struct Block {
    pub(super) offset: Offset,
    pub(super) height: usize,
    pub(super) invariants: Vec<(ClauseId, Formula)>,
    /// Whether the block is a cut point, that is, has an annotation. Every cycle contains one.
    pub(super) is_cut: bool,
    pub(super) commands: Vec<Command>,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Procedure {
    /// The first block is the prologue, which runs once.
    pub(super) blocks: Vec<Block>,
    /// The reachable blocks, in reverse postorder. Only an edge to a cut point goes backwards.
    pub(super) order: Vec<BlockId>,
    /// For each variable that outlives a block, whether anything after the prologue assigns it. The
    /// locals come first.
    pub(super) changes: Vec<bool>,
    pub(super) changes_fields: bool,
    /// The variables that hold the operand stack between blocks.
    pub(super) stack_slots: std::ops::Range<usize>,
}

impl Block {
    pub(super) fn successors(&self) -> impl Iterator<Item = BlockId> {
        self.commands.iter().filter_map(|command| match command {
            Command::Branch(.., target) => Some(*target),
            _ => None,
        })
    }
}

impl Procedure {
    /// Computes `order` by a depth-first search, and makes the target of each back edge a cut
    /// point.
    pub(super) fn arrange(&mut self) {
        let mut is_on_path = vec![false; self.blocks.len()];
        let mut is_seen = vec![false; self.blocks.len()];
        let mut path = vec![(0, 0)];
        self.order.clear();
        while let Some((block, position)) = path.pop() {
            let command = self.blocks[block].commands.get(position);
            is_on_path[block] = command.is_some();
            is_seen[block] = true;
            match command {
                None => self.order.push(BlockId(block)),
                Some(command) => {
                    path.push((block, position + 1));
                    if let Command::Branch(.., BlockId(target)) = *command {
                        self.blocks[target].is_cut |= is_on_path[target];
                        if !is_seen[target] {
                            path.push((target, 0));
                        }
                    }
                }
            }
        }
        self.order.reverse();
    }
}
