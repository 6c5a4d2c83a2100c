//! The message of a `NullPointerException` that an instruction has thrown (JEP 358): what the instruction
//! could not do, and where the null came from.

use std::collections::BTreeMap;

use crate::analyses::machine::interpreter::Machine;
use crate::analyses::machine::slot::Slot;
use crate::analyses::machine::stop::Result;
use crate::classfile::descriptor::{self, Parameters};
use crate::classfile::instruction::{Instruction, Operand};
use crate::classfile::opcodes::{Effect, Opcode as Op, OperandKind};
use crate::classfile::{Code, Flags, MemberName, Method, Offset, Pool, PoolIndex, Register};
use crate::support::text::{decode, dotted};

/// How many fields and indices of an expression are named.
const MAX_DETAIL: usize = 5;
const COMPONENTS: [&str; 8] =
    ["int", "long", "float", "double", "object", "byte/boolean", "char", "short"];

/// What is known before an instruction.
#[derive(Clone, Default, PartialEq)]
struct Sources {
    /// For each slot, the instruction that has pushed it, unless that depends on the path.
    stack: Vec<Option<Offset>>,
    /// A bit for each of the first locals that may have been written.
    written: u64,
}

struct Explainer<'e> {
    method: &'e Method<'e>,
    code: &'e Code<'e>,
    pool: &'e Pool<'e>,
    before: BTreeMap<Offset, Sources>,
}

/// Leaves out the package of the two commonest classes.
fn short_name(name: &str) -> &str {
    name.strip_prefix("java.lang.")
        .filter(|rest| ["Object", "String"].contains(rest))
        .unwrap_or(name)
}

/// How many slots an instruction with a constant pops, and how many it pushes.
fn slots_with_constant(
    pool: &Pool,
    opcode: Op,
    index: PoolIndex,
    dimensions: u8,
) -> (usize, usize) {
    let own_type = || MemberName::at(pool, index).descriptor;
    match opcode {
        Op::LDC | Op::LDC_W | Op::NEW => (0, 1),
        Op::LDC2_W => (0, 2),
        Op::GETSTATIC => (0, descriptor::slots(own_type())),
        Op::PUTSTATIC => (descriptor::slots(own_type()), 0),
        Op::GETFIELD => (1, descriptor::slots(own_type())),
        Op::PUTFIELD => (1 + descriptor::slots(own_type()), 0),
        // The value keeps its source.
        Op::CHECKCAST => (0, 0),
        Op::ANEWARRAY | Op::INSTANCEOF => (1, 1),
        Op::MULTIANEWARRAY => (dimensions.into(), 1),
        _ => {
            let receivers = usize::from(!matches!(opcode, Op::INVOKESTATIC | Op::INVOKEDYNAMIC));
            let result = Parameters::of(own_type()).result();
            (receivers + Parameters::of(own_type()).slots(), descriptor::slots(result))
        }
    }
}

/// How many slots an instruction pops, and how many it pushes.
fn slots_of(pool: &Pool, Instruction { opcode, operand, .. }: Instruction) -> (usize, usize) {
    match (opcode.info().effect, operand) {
        (_, Operand::Constant(index, [dimensions, _])) => {
            slots_with_constant(pool, opcode, index, dimensions)
        }
        (Effect::Typed(operands, result), _) => {
            (operands.iter().map(|kind| kind.slots()).sum(), result.map_or(0, OperandKind::slots))
        }
        (Effect::Load(kind), _) => (0, kind.slots()),
        (Effect::Store(kind), _) => (kind.slots(), 0),
        (Effect::Shuffle(shuffle), _) => (shuffle.takes, 0),
        (Effect::Aaload, _) => (2, 1),
        (Effect::NewArray, _) => (1, 1),
        (Effect::Jsr, _) => (0, 1),
        _ => (0, 0),
    }
}

impl Sources {
    /// `None` if the stack is too low.
    fn after(mut self, pool: &Pool, at: Offset, instruction: Instruction) -> Option<Self> {
        let (pops, pushes) = slots_of(pool, instruction);
        let popped = self.stack.split_off(self.stack.len().checked_sub(pops)?);
        self.stack.extend(vec![Some(at); pushes]);
        match (instruction.opcode.info().effect, instruction.operand) {
            (Effect::Shuffle(it), _) => {
                self.stack.extend(it.gives.iter().map(|&slot| popped[slot]))
            }
            (Effect::Store(_), Operand::Local(local)) => {
                self.written |= 1u64.checked_shl(local.0.into()).unwrap_or(0)
            }
            _ => {}
        }
        Some(self)
    }

    /// Returns whether anything has changed.
    fn join(&mut self, other: &Self) -> bool {
        let old = self.clone();
        self.written |= other.written;
        for (own, other) in self.stack.iter_mut().zip(&other.stack) {
            *own = own.filter(|_| own == other);
        }
        *self != old
    }
}

impl Explainer<'_> {
    /// Follows the code until it comes to `goal`. `charge` counts the work.
    fn find_sources(&mut self, goal: Offset, mut charge: impl FnMut(usize) -> Result) -> Result {
        let caught = |target| (target, Sources { stack: vec![None], written: 0 });
        self.before.extend(self.code.handlers().map(|handler| caught(handler.target)));
        self.before.insert(Offset(0), Sources::default());
        let mut pending = std::collections::BTreeSet::from_iter(self.before.keys().copied());
        while let Some(at) = pending.pop_first().filter(|&at| at != goal) {
            let Ok(instruction) = Instruction::at(self.code.bytecode, at) else { continue };
            let Some(after) = self.before[&at].clone().after(self.pool, at, instruction) else {
                continue;
            };
            let next = instruction.opcode.falls_through().then_some(instruction.next);
            for target in instruction.targets(at).chain(next) {
                charge(1 + after.stack.len())?;
                let is_new = !self.before.contains_key(&target);
                if self.before.entry(target).or_insert_with(|| after.clone()).join(&after) || is_new
                {
                    pending.insert(target);
                }
            }
        }
        Ok(())
    }

    fn method_name(&self, index: PoolIndex) -> String {
        let member = MemberName::at(self.pool, index);
        let parameters = Parameters::of(member.descriptor).map(|parameter| {
            let name = descriptor::java_name(parameter);
            // HotSpot shortens every parameter type that begins like these two.
            let is_common =
                name.starts_with("java.lang.Object") || name.starts_with("java.lang.String");
            if is_common { name.replacen("java.lang.", "", 1) } else { name }
        });
        format!("{}({})", self.member_name(index), Vec::from_iter(parameters).join(", "))
    }

    fn member_name(&self, index: PoolIndex) -> String {
        let owner = dotted(&decode(self.pool.owner_name(index)));
        format!("{}.{}", short_name(&owner), self.field_name(index))
    }

    fn field_name(&self, index: PoolIndex) -> String {
        decode(MemberName::at(self.pool, index).name).into()
    }

    /// The name of a local that is loaded at `at`.
    fn local_name(&self, local: Register, at: Offset, written: u64) -> String {
        if let Some(name) = self.code.variable_name(self.pool, local, at) {
            return decode(name).into();
        }
        let is_unchanged = written.checked_shr(local.0.into()).is_some_and(|bits| bits & 1 == 0);
        let mut end = usize::from(!self.method.flags.has(Flags::STATIC));
        if is_unchanged && local.index() < end {
            return "this".into();
        }
        let parameter = Parameters::of(self.method.descriptor).position(|parameter| {
            end += descriptor::slots(parameter);
            local.index() < end
        });
        match parameter.filter(|_| is_unchanged) {
            Some(position) => format!("<parameter{}>", position + 1),
            None => format!("<local{local}>"),
        }
    }

    /// The instruction that has pushed the slot which lies `depth` below the top, before `at`.
    fn source(&self, at: Offset, depth: usize) -> Option<(Offset, Instruction<'_>)> {
        let source = (*self.before.get(&at)?.stack.iter().nth_back(depth)?)?;
        Some((source, Instruction::at(self.code.bytecode, source).ok()?))
    }

    /// That slot as a Java expression.
    fn expression(&self, at: Offset, depth: usize, detail: usize) -> Option<String> {
        let (source, instruction) = self.source(at, depth)?;
        let detail = detail.checked_sub(1)?;
        Some(match (instruction.opcode, instruction.operand) {
            (Op::ACONST_NULL, _) => "null".into(),
            (_, Operand::Local(local)) => self.local_name(local, source, self.before[&at].written),
            (Op::IALOAD | Op::AALOAD, _) => {
                let array = self.expression(source, 1, detail).unwrap_or("...".into());
                let index = self.expression(source, 0, detail).unwrap_or("...".into());
                format!("{array}[{index}]")
            }
            (Op::GETSTATIC, Operand::Constant(index, _)) => self.member_name(index),
            (Op::GETFIELD, Operand::Constant(index, _)) => match self.expression(source, 0, detail)
            {
                Some(object) => format!("{object}.{}", self.field_name(index)),
                None => self.field_name(index),
            },
            (opcode, Operand::Constant(index, _)) if is_call(opcode) => self.method_name(index),
            (_, Operand::Constant(..)) => return None,
            _ => instruction.integer(self.pool)?.to_string(),
        })
    }

    fn message(&self, at: Offset) -> Option<String> {
        let instruction = Instruction::at(self.code.bytecode, at).ok()?;
        let component =
            |first: Op| COMPONENTS.get(usize::from(instruction.opcode.0.checked_sub(first.0)?));
        let action = match (instruction.opcode, instruction.operand) {
            (Op::ARRAYLENGTH, _) => "read the array length".into(),
            (Op::ATHROW, _) => "throw exception".into(),
            (Op::MONITORENTER, _) => "enter synchronized block".into(),
            (Op::MONITOREXIT, _) => "exit synchronized block".into(),
            (Op::GETFIELD, Operand::Constant(index, _)) => {
                format!("read field \"{}\"", self.field_name(index))
            }
            (Op::PUTFIELD, Operand::Constant(index, _)) => {
                format!("assign field \"{}\"", self.field_name(index))
            }
            (_, Operand::Constant(index, _)) => format!("invoke \"{}\"", self.method_name(index)),
            _ if let Some(component) = component(Op::IALOAD) => {
                format!("load from {component} array")
            }
            _ => format!("store to {} array", component(Op::IASTORE)?),
        };
        // In each of these instructions, the null is the lowest operand.
        let depth = slots_of(self.pool, instruction).0.checked_sub(1)?;
        let is_result = self.source(at, depth).is_some_and(|(_, source)| is_call(source.opcode));
        let origin = if is_result { "the return value of " } else { "" };
        Some(match self.expression(at, depth, MAX_DETAIL) {
            Some(null) => format!("Cannot {action} because {origin}\"{null}\" is null"),
            None => format!("Cannot {action}"),
        })
    }
}

fn is_call(opcode: Op) -> bool {
    (Op::INVOKEVIRTUAL.0..=Op::INVOKEINTERFACE.0).contains(&opcode.0)
}

impl<S: Slot> Machine<'_, '_, S> {
    /// `NullPointerException.getExtendedNPEMessage`
    pub(super) fn null_message(&mut self, exception: u64) -> Result<u64> {
        let exception = self.non_null(exception)?;
        let Some(&(id, at)) = self.state.heap.null_operands.get(&exception) else { return Ok(0) };
        let method = self.linker.method(id);
        let Some(code) = &method.code else { return Ok(0) };
        let pool = &self.linker.file(id.class).pool;
        let mut explainer = Explainer { method, code, pool, before: BTreeMap::new() };
        self.charge(code.handlers().len() + code.variables().count())?;
        explainer.find_sources(at, |work| self.charge(work))?;
        explainer.message(at).map_or(Ok(0), |message| Ok(self.string(&message)?.bits()))
    }
}
