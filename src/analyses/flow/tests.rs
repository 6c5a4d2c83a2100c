//! The solution covers every state of the defensive machine (the paper's Theorem 4), and each fast path
//! agrees with its reference path.

use std::cell::Cell;

use ahash::AHashSet;
use quickcheck::TestResult;

use super::casts::{Fit, fit};
use super::constraints::Unknown;
use super::context::Context;
use super::dispatch::ALL_TARGETS;
use super::kinds::{Kind, Mirror, NULL};
use super::lattice::{self, Flat, Lattice, Set, Stack};
use super::program::{Entry, Outside, Program, Side};
use super::solution::Solution;
use super::system::ConstraintSystem;
use super::transfer;
use super::values::Value;
use crate::analyses::machine::testing::{Runnable, SHORT_RUN, argument_lists};
use crate::analyses::machine::{Argument, HIDDEN_CELLS, Limits, Machine, Reference, Tag, Tagged};
use crate::classfile::{Flags, MemberName, descriptor};
use crate::loading::World;
use crate::loading::resolution::{ClassId, FieldId, Linker, MethodId, Shape, Store, Supertypes};
use crate::support::limits::BUDGET;
use crate::verify::testing::{holds, java_programs, verify, world};
use crate::verify::{Options, Verdict};

/// The paper's relation between a value and its approximation. The machine and the analysis have
/// separate linkers, so classes are matched by name.
fn approximates(
    cx: &mut Context,
    value: &Value,
    machine: &Machine<Tagged>,
    Tagged(tag, bits): Tagged,
) -> bool {
    match (tag, Reference::of(bits)) {
        (Tag::Int | Tag::Address, _) => Flat::Only(bits as i32).le(&value.0),
        (Tag::Object, None) => value.1.contains(NULL),
        (Tag::Object | Tag::Uninitialised(_) | Tag::UninitialisedThis, Some(object)) => {
            let class = cx.program.class(machine.linker[machine.class_of(object)].name);
            cx.kinds.list(&value.1).into_iter().any(|kind| match kind {
                Kind::AnySubtype(_, bound) => {
                    !cx.program.is_input(class) && cx.program.linker.is_subtype(class, bound)
                }
                Kind::Mirror(_) => class == cx.program.class_class(),
                _ => kind == Kind::Exact(class),
            })
        }
        _ => true,
    }
}

fn check_frame(solution: &mut Solution, machine: &Machine<Tagged>) {
    let frame = machine.frame();
    let method = MethodId::new(
        solution.cx.program.class(machine.linker[frame.method.class].name),
        frame.method.position(),
    );
    let bounds = solution.recorder.frames.get(&(method, frame.pc)).map_or(&[][..], Vec::as_slice);
    let is_covered = bounds.iter().any(|(locals, stack)| {
        let Stack::Of(stack) = stack else { return false };
        let locals = frame.locals.iter().enumerate().map(|(index, slot)| (locals.get(index), slot));
        stack.len() == frame.stack.len()
            && locals
                .chain(stack.iter().cloned().zip(&frame.stack))
                .all(|(value, &slot)| approximates(&mut solution.cx, &value, machine, slot))
    });
    assert!(is_covered, "{}: {frame:?}", machine.linker.qualified_name(frame.method));
}

/// Each cell that holds an object or an int other than the default must lie within its unknown.
fn check_heap(cx: &mut Context, machine: &Machine<Tagged>) {
    let mut check = |field: FieldId, bits: u64| {
        let tag = match machine.linker.field(field).descriptor {
            [b'L' | b'[', ..] => Tag::Object,
            descriptor if descriptor::range(descriptor).is_some() && descriptor != b"J" => Tag::Int,
            _ => return,
        };
        let field =
            FieldId::new(cx.program.class(machine.linker[field.class].name), field.position());
        let value = transfer::read_field(cx, field);
        assert!(approximates(cx, &value, machine, Tagged(tag, bits)), "{field:?} holds {bits}");
    };
    machine.state.statics.iter().for_each(|(&field, &bits)| check(field, bits));
    for object in &machine.state.heap.objects {
        for class in machine.linker.superclass_chain(object.class) {
            let fields = machine.linker[class]
                .file()
                .map_or(&[][..], |file| &file.fields)
                .iter()
                .enumerate();
            for (position, _) in fields.filter(|(_, field)| !field.flags.has(Flags::STATIC)) {
                check(
                    FieldId::new(class, position),
                    object.cells[HIDDEN_CELLS + machine.linker[class].inherited_fields + position],
                );
            }
        }
    }
    for array in machine
        .state
        .heap
        .objects
        .iter()
        .filter(|object| matches!(machine.linker[object.class].shape, Shape::Array(Some(_))))
    {
        let class = cx.program.class(machine.linker[array.class].name);
        let mut value = cx.system.read(Unknown::Elements(class));
        // An array may also be one that the entry was given.
        value.join(&cx.system.read(Unknown::FromOutside(cx.program.component(class).unwrap())));
        assert!(
            array
                .cells
                .iter()
                .all(|&bits| bits == 0
                    || approximates(cx, &value, machine, Tagged(Tag::Object, bits)))
        );
    }
}

/// Analyses a program from one entry, and runs it on each list of arguments. Returns how many states
/// of those runs it has checked.
fn check(
    world: &World,
    (class, position): (&[u8], usize),
    lists: &[Vec<Argument>],
    limits: Limits,
) -> usize {
    let stores = [Store::default(), Store::default()];
    let inputs = world.input_classes();
    let mut program =
        Program::new(Linker::new(world, inputs[0], &stores[0]), &inputs, Outside::Handed, BUDGET);
    program.entries = vec![Entry::Method(MethodId::new(program.class(class), position))];
    // Both solvers use one context, so that they number the kinds alike.
    let mut cx = Context::new(&mut program);
    transfer::start(&mut cx);
    lattice::solve_round_robin(&mut cx).unwrap();
    let reference = cx.system.store().values();
    cx.system = ConstraintSystem::default();
    let mut solution = Solution::find(cx).unwrap();
    let solved = solution.cx.system.store().values();
    assert_eq!(solved.len(), reference.len());
    assert!(
        solved
            .iter()
            .all(|(unknown, value)| value.le(&reference[unknown]) && reference[unknown].le(value))
    );

    let mut linker = Linker::new(world, inputs[0], &stores[1]);
    let method = MethodId::new(linker.load(class).unwrap(), position);
    let mut states = 0;
    for arguments in lists {
        let is_verified = &mut |_| true;
        let mut machine = Machine::<Tagged>::new(&mut linker, limits, is_verified);
        // The run may end with an error. The states before that are still checked.
        let _ = machine.start(method, arguments, &mut |machine| {
            check_frame(&mut solution, machine);
            states += 1;
            Ok(())
        });
        check_heap(&mut solution.cx, &machine);
    }
    states
}

#[test]
fn generated_programs_stay_within_the_solution() {
    thread_local!(static STATES: Cell<usize> = const { Cell::new(0) });
    fn property(Runnable(model): Runnable) -> TestResult {
        if verify(&model.0, &Options::default()).classes[0].verdict != Verdict::Safe {
            return TestResult::discard();
        }
        STATES.set(
            STATES.get()
                + check(&world(&model.0), (b"gen/Subject", 0), &argument_lists(), SHORT_RUN),
        );
        TestResult::passed()
    }
    holds(600, property as fn(Runnable) -> TestResult);
    assert!(STATES.get() > 100_000, "{}", STATES.get());
}

#[test]
#[ignore = "needs javac"]
fn java_programs_stay_within_the_solution() {
    let folder = tempfile::tempdir().unwrap();
    let store = Store::default();
    let mut programs = 0;
    let world = java_programs(folder.path());
    let lists = [-5, 0, 1, 7].map(|number| vec![Argument::Integer(number)]);
    let mut linker = Linker::new(&world, world.input_classes()[0], &store);
    for entry in world.input_classes() {
        let class = linker.load_entry(entry).unwrap();
        if let Some(run) = linker.methods(class).find(|&id| linker.method(id).name == b"run") {
            assert!(
                check(
                    &world,
                    (linker[class].name, run.position()),
                    &lists,
                    Limits { depth: 100, ..Limits::default() }
                ) > 0
            );
            programs += 1;
        }
    }
    assert!(programs >= 30);
}

/// Calls `test` with a small program and some of its types. Each type has a kind of each form.
fn with_shapes(test: impl FnOnce(&mut Context, &[ClassId], &[Kind])) {
    let world = world(include_str!("../../../models/shapes.yaml"));
    let store = Store::default();
    let inputs = world.input_classes();
    let mut program =
        Program::new(Linker::new(&world, inputs[0], &store), &inputs, Outside::Any, BUDGET);
    let mut types = program.inputs().to_vec();
    for name in ["java/lang/Object", "[Ldemo/Shape;", "demo/Missing"] {
        types.push(program.class(name.as_bytes()));
    }
    let mut kinds = vec![Kind::Null, Kind::MadeByName];
    for &class in &types {
        kinds.extend([Kind::Exact(class), Kind::Mirror(Mirror::Literal(class))]);
        kinds.extend([Side::Platform, Side::Foreign].map(|side| Kind::AnySubtype(side, class)));
    }
    test(&mut Context::new(&mut program), &types, &kinds);
}

fn pick<T: Copy>(choices: &[T], number: u8) -> T {
    choices[usize::from(number) % choices.len()]
}

fn pick_set(cx: &mut Context, kinds: &[Kind], numbers: &[u8]) -> Set {
    let mut set = Set::default();
    for &number in numbers {
        set.join(&cx.kinds.only(pick(kinds, number)));
    }
    set
}

/// Each question picks a type and a set of kinds.
type Questions = Vec<(u8, Vec<u8>)>;

#[test]
fn casting_a_set_agrees_with_casting_each_kind() {
    fn agree(questions: Questions) {
        with_shapes(|cx, types, kinds| {
            for (target, members) in questions {
                let target = pick(types, target);
                let set = pick_set(cx, kinds, &members);
                let mut passing = AHashSet::new();
                let mut failing = Vec::new();
                for kind in cx.kinds.list(&set) {
                    let fit = fit(cx.program, &cx.kinds, kind, target);
                    passing.extend(match fit {
                        Fit::Always | Fit::Undecided => Some(kind),
                        Fit::Partly(side) => Some(Kind::AnySubtype(side, target)),
                        Fit::Never => None,
                    });
                    if fit != Fit::Always {
                        failing.push(kind);
                    }
                }
                let cast = cx.cast(&set, target);
                assert_eq!(AHashSet::from_iter(cx.kinds.list(&cast)), passing);
                let may_fail = cx.may_fail_cast(&set, target);
                assert_eq!(cx.kinds.list(&may_fail), failing);
            }
        });
    }
    holds(100, agree as fn(Questions));
}

#[test]
fn dispatching_on_a_set_agrees_with_selecting_for_each_kind() {
    fn agree(questions: Questions) {
        with_shapes(|cx, types, kinds| {
            let name = MemberName { name: b"corners", descriptor: b"()I" };
            for (owner, members) in questions {
                let owner = pick(types, owner);
                let receivers = pick_set(cx, kinds, &members);
                let selector = cx.dispatcher.selector(owner, name);
                let resolved = cx.program.linker.resolve_method(owner, name);
                let mut expected = AHashSet::new();
                for number in receivers.iter() {
                    let kind = cx.kinds.get(number);
                    if fit(cx.program, &cx.kinds, kind, owner) != Fit::Never {
                        let targets =
                            cx.dispatcher.select(cx.program, &cx.kinds, kind, selector, resolved);
                        expected.extend(targets.into_iter().map(|target| (target, number)));
                    }
                }
                // The last of these may be answered from the one before it.
                assert!(cx.dispatch(&receivers, selector, 1).len() <= 1);
                for _ in 0..2 {
                    let mut found = AHashSet::new();
                    for (target, group) in cx.dispatch(&receivers, selector, ALL_TARGETS).iter() {
                        found.extend(group.iter().map(|number| (*target, number)));
                    }
                    assert_eq!(found, expected);
                }
            }
        });
    }
    holds(100, agree as fn(Questions));
}
