//! Tests the defensive, the offensive and the typed machine against each other.
//!
//! Jakarta's two commuting diagrams are checked at every step of a run. First, erasing the tags
//! commutes with a step, which ties the offensive machine to the defensive one. Second, replacing
//! each value with its type commutes with a step up to subtyping, which ties the typed machine to
//! the defensive one. A call counts as one step.

use std::collections::BTreeSet;
use std::sync::{LazyLock, Mutex};

use quickcheck::Arbitrary;

use super::slot::{Raw, Slot};
use super::state::State;
use super::stop::Abrupt;
use super::testing::{Runnable, SHORT_RUN, argument_lists, each_instruction};
use super::{Argument, Machine, Reference, Stop, Tag, Tagged};
use crate::abstraction::{Reduction, Search};
use crate::classfile::opcodes::Opcode;
use crate::classfile::{Offset, Register};
use crate::loading::resolution::{Linker, MethodId, Store};
use crate::support::limits::BUDGET;
use crate::typing::rules::{Body, Fault, OpIndex, Rules};
use crate::typing::types::{Dialect, Frame, Type, Types};
use crate::typing::witness::Witness;
use crate::verify::testing::generator::Model;
use crate::verify::testing::{holds, world};
use crate::verify::{Options, Selection, with_methods};

/// A slot with the name of its object's class.
type ObservedSlot = (Tagged, Option<Vec<u8>>);

/// The outermost frame of the defensive machine, before an instruction.
#[derive(Debug, PartialEq)]
struct Snapshot {
    pc: Offset,
    locals: Vec<ObservedSlot>,
    stack: Vec<ObservedSlot>,
    this_uninitialised: bool,
}

#[derive(Debug)]
struct Run {
    snapshots: Vec<Snapshot>,
    outcome: Result<u64, Abrupt>,
}

fn erased(state: &State<Tagged>) -> State<Raw> {
    let erase =
        |slots: Vec<Tagged>| Vec::from_iter(slots.iter().map(|slot| Raw::new(slot.0, slot.1)));
    let State { frames, heap, statics, initialising, classes, result, steps } = state.clone();
    let frames = frames.into_iter().map(|frame| {
        let super::Frame { method, pc, locals, stack, this_uninitialised, this, constructing } =
            frame;
        super::Frame {
            method,
            pc,
            locals: erase(locals),
            stack: erase(stack),
            this_uninitialised,
            this,
            constructing,
        }
    });
    State { frames: frames.collect(), heap, statics, initialising, classes, result, steps }
}

/// Runs both machines, and checks the first diagram: they agree until there is a type error.
fn run(linker: &mut Linker, method: MethodId, arguments: &[Argument]) -> Run {
    let mut states = Vec::new();
    let mut snapshots = Vec::new();
    let gate = &mut |_| true;
    let outcome =
        Machine::<Tagged>::new(linker, SHORT_RUN, gate).start(method, arguments, &mut |machine| {
            states.push(erased(&machine.state));
            let see = |slots: &[Tagged]| {
                let class = |slot: &Tagged| Reference::of(slot.1).filter(|_| slot.0 == Tag::Object);
                let name = |object| machine.linker[machine.class_of(object)].name.to_vec();
                slots.iter().map(|slot| (*slot, class(slot).map(name))).collect()
            };
            if let [frame] = &machine.state.frames[..]
                && frame.method == method
            {
                let locals = see(&frame.locals);
                let stack = see(&frame.stack);
                snapshots.push(Snapshot {
                    pc: frame.pc,
                    locals,
                    stack,
                    this_uninitialised: frame.this_uninitialised,
                });
            }
            Ok(())
        });
    let mut states = states.iter();
    let offensive =
        Machine::<Raw>::new(linker, SHORT_RUN, gate).start(method, arguments, &mut |machine| {
            assert_eq!(Some(&machine.state), states.next());
            match &outcome {
                Err(Abrupt::Stop(stop @ Stop::TypeError(_))) if states.len() == 0 => {
                    Err(stop.clone())
                }
                _ => Ok(()),
            }
        });
    assert_eq!((&offensive, states.len()), (&outcome, 0));
    Run { snapshots, outcome }
}

impl Snapshot {
    /// Whether the frame also holds a newer object from the same `new`. Types cannot distinguish
    /// the two.
    fn is_stale(&self, slot: Tagged) -> bool {
        let mut slots = self.locals.iter().chain(&self.stack);
        slot.0.is_uninitialised() && slots.any(|(other, _)| other.0 == slot.0 && other.1 > slot.1)
    }

    /// Jakarta's abstraction: the frame with each value replaced by its type.
    fn typed(&self, types: &mut Types) -> Frame {
        let mut of = |(slot, class): &ObservedSlot| match slot.0 {
            _ if self.is_stale(*slot) => Type::TOP,
            Tag::Unusable => Type::TOP,
            Tag::Int => Type::INT,
            Tag::Float => Type::FLOAT,
            Tag::Long => Type::LONG,
            Tag::Double => Type::DOUBLE,
            Tag::High => Type::HIGH,
            Tag::Object => class.as_ref().map_or(Type::NULL, |name| types.of_class_name(name)),
            Tag::Uninitialised(new) => Type::uninitialised(new),
            Tag::UninitialisedThis => Type::UNINITIALISED_THIS,
            Tag::Address => Type::return_address(Offset(slot.1 as u16)),
        };
        let locals = self.locals.iter().map(&mut of).collect();
        Frame::new(locals, self.stack.iter().map(of).collect(), self.this_uninitialised)
    }
}

/// Whether values with the types in `exact` are allowed in a frame with the types in `bound`.
fn lies_within(exact: &Frame, bound: &Frame, types: &mut Types) -> bool {
    let mut fits = |value: Type, bound: Type| {
        types.members(bound).into_iter().any(|member| {
            // An array that was accepted as an `Object` is then accepted as any interface.
            let mut passes =
                |value| types.is_assignable(value, member, Dialect::ModelChecking) == Ok(true);
            value.is_object()
                && member.is_object()
                && member != Type::NULL
                && member != Type::OBJECT_OR_ARRAY
                && (passes(value) || passes(Type::OBJECT))
                || types.le(value, member) == Ok(true)
        })
    };
    let registers = (0..exact.locals().len()).map(|index| Register(index as u16));
    let locals = registers.map(|register| (exact.local(register), bound.local(register)));
    exact.height() == bound.height()
        && exact.this_uninitialised <= bound.this_uninitialised
        && locals
            .chain(exact.stack().iter().copied().zip(bound.stack().iter().copied()))
            .all(|(value, bound)| fits(value, bound))
}

/// The states that the typed machine can reach in one step.
fn successors(
    rules: &mut Rules,
    at: OpIndex,
    frame: &Frame,
) -> Result<Vec<(OpIndex, Frame)>, Fault> {
    let op = &rules.body.decoded[at];
    let mut after = frame.clone();
    let mut all = Vec::new();
    rules.step(op, &mut after)?;
    let targets = rules.jump_targets(op, &after).chain(op.falls_through().then(|| at.next()));
    all.extend(targets.map(|target| (target, after.clone())));
    for catch in rules.catches(at) {
        let mut caught = rules.interrupted(op, frame);
        caught.push(catch.exception);
        all.push((catch.target, caught));
    }
    Ok(all)
}

#[derive(Default)]
struct Coverage {
    methods: usize,
    verified: usize,
    /// The number of methods whose witness has several frames at one instruction.
    polyvariant: usize,
    ran: BTreeSet<&'static str>,
    ran_verified: BTreeSet<&'static str>,
    refused: BTreeSet<&'static str>,
}

impl Run {
    fn is_type_error(&self) -> bool {
        matches!(self.outcome, Err(Abrupt::Stop(Stop::TypeError(_))))
    }

    /// The steps of the run. An instruction that triggers the initialisation of a class runs twice,
    /// and is listed once.
    fn steps(&self, body: Body) -> Vec<(OpIndex, &Snapshot)> {
        let mut steps = Vec::from_iter(self.snapshots.iter().map(|seen| {
            let past_the_end = OpIndex::new(body.decoded.ops.len() - 1);
            (body.decoded.index_of(seen.pc.index()).unwrap_or(past_the_end), seen)
        }));
        steps.dedup();
        steps
    }

    /// Checks the second diagram.
    fn commutes_with_typing(&self, rules: &mut Rules, coverage: &mut Coverage) {
        let steps = self.steps(rules.body);
        for (position, &(at, before)) in steps.iter().enumerate() {
            let frame = before.typed(rules.types);
            let after = steps.get(position + 1);
            let name = rules.body.instruction(before.pc);
            let typed = successors(rules, at, &frame);
            let mnemonic = rules
                .body
                .code
                .bytecode
                .get(before.pc.index())
                .map(|&byte| Opcode(byte).mnemonic());
            if after.is_none() && self.is_type_error() {
                assert!(
                    typed.is_err(),
                    "the typed machine allows {name} in {before:?}: {:?}",
                    self.outcome
                );
                coverage.refused.extend(mnemonic);
                continue;
            }
            let is_handler = |at| rules.body.decoded.catches.iter().any(|catch| catch.target == at);
            let may_have_thrown = after.map_or(self.outcome.is_err(), |&(at, _)| is_handler(at));
            match (typed, after) {
                (Ok(typed), after) => {
                    coverage.ran.extend(mnemonic);
                    let Some(&(next, after)) = after else { continue };
                    let exact = after.typed(rules.types);
                    let is_predicted = typed
                        .iter()
                        .any(|(at, bound)| *at == next && lies_within(&exact, bound, rules.types));
                    assert!(is_predicted, "{name} leads from {before:?} to {after:?}");
                }
                // An exception may be thrown before the check is reached. In the other cases, types
                // are less precise than values.
                (Err(fault), _) => assert!(
                    may_have_thrown
                        || matches!(fault, Fault::StillOnStack { .. })
                        || before
                            .locals
                            .iter()
                            .chain(&before.stack)
                            .any(|seen| before.is_stale(seen.0)),
                    "only the typed machine refuses {name} in {before:?}: {fault:?}"
                ),
            }
        }
    }

    /// Follows the witness as its checker does, along this run alone.
    fn stays_within(&self, witness: &Witness, rules: &mut Rules) {
        assert!(!self.is_type_error(), "a verified method has a type error: {:?}", self.outcome);
        let mut predicted = Vec::new();
        for (at, seen) in self.steps(rules.body) {
            let exact = seen.typed(rules.types);
            let between =
                predicted.into_iter().filter(|(next, _)| *next == at).map(|(_, frame)| frame);
            let bounds = witness.at(at).map_or_else(|| between.collect(), <[Frame]>::to_vec);
            let bound = bounds.iter().find(|bound| lies_within(&exact, bound, rules.types));
            predicted = successors(
                rules,
                at,
                bound.unwrap_or_else(|| panic!("{seen:?} is outside the witness")),
            )
            .unwrap();
        }
    }
}

/// Runs the methods of the classes that extend the hierarchy, and checks all the laws on them.
fn cross_validate(model: &Model, coverage: &Mutex<Coverage>) {
    let mut world = world(&model.0);
    let mut runs = Vec::new();
    let mut entries = world.input_classes();
    entries.retain(|&entry| {
        [&b"gen/Subject"[..], b"gen/Probe"]
            .iter()
            .any(|name| world.listed_name(entry).starts_with(name))
    });
    let selected = Vec::from_iter(entries.iter().map(|&entry| Selection { entry, method: 0 }));
    let well_formed = with_methods(&mut world, &Options::default(), Some(&selected), |_, _, _| ());
    let store = Store::default();
    let mut linker = Linker::new(&world, entries[0], &store);
    for (entry, _) in well_formed.into_iter().filter(|(_, methods)| !methods.is_empty()) {
        let method = MethodId::new(linker.load_entry(entry).unwrap(), 0);
        runs.push((
            linker[method.class].name.to_vec(),
            argument_lists().map(|arguments| run(&mut linker, method, &arguments)),
        ));
    }
    let check_method = |body: Body, types: &mut Types, search: &mut Search| {
        let proof =
            crate::abstraction::build_witness(body, types, search, Reduction::ALL, BUDGET).ok();
        let mut rules = Rules::new(body, types, Dialect::ModelChecking, BUDGET);
        let mut coverage = coverage.lock().unwrap();
        coverage.methods += 1;
        for run in &runs.iter().find(|(name, _)| name == body.class.file.name).unwrap().1 {
            run.commutes_with_typing(&mut rules, &mut coverage);
            if let Some(proof) = &proof {
                run.stays_within(&proof.witness, &mut rules);
                coverage.ran_verified.extend(
                    run.snapshots
                        .iter()
                        .map(|seen| Opcode(body.code.bytecode[seen.pc.index()]).mnemonic()),
                );
            }
        }
        coverage.verified += usize::from(proof.is_some());
        coverage.polyvariant += usize::from(
            proof.is_some_and(|proof| proof.witness.sites.iter().any(|site| site.frames.len() > 1)),
        );
    };
    with_methods(&mut self::world(&model.0), &Options::default(), Some(&selected), check_method);
}

fn all_but(seen: &BTreeSet<&str>) -> String {
    Vec::from_iter(Opcode::all().map(Opcode::mnemonic).filter(|name| !seen.contains(name)))
        .join(" ")
}

#[test]
fn both_diagrams_commute_for_each_instruction() {
    #[derive(Clone, Debug)]
    struct Probes(Model);
    impl Arbitrary for Probes {
        fn arbitrary(random: &mut quickcheck::Gen) -> Self {
            Self(each_instruction(random))
        }
    }
    static COVERAGE: LazyLock<Mutex<Coverage>> = LazyLock::new(Mutex::default);
    holds(100, (|probes| cross_validate(&probes.0, &COVERAGE)) as fn(Probes));
    let coverage = COVERAGE.lock().unwrap();
    println!(
        "{} of {} methods verify; never a type error at: {}",
        coverage.verified,
        coverage.methods,
        all_but(&coverage.refused)
    );
    assert_eq!(all_but(&coverage.ran), "invokedynamic");
    assert_eq!(all_but(&coverage.ran_verified), "invokedynamic");
    assert!(coverage.refused.len() > 180, "{}", all_but(&coverage.refused));
}

#[test]
fn verified_methods_run_alike_and_within_their_witnesses() {
    static COVERAGE: LazyLock<Mutex<Coverage>> = LazyLock::new(Mutex::default);
    holds(1500, (|program| cross_validate(&program.0, &COVERAGE)) as fn(Runnable));
    let Coverage { methods, verified, polyvariant, ran_verified, .. } =
        std::mem::take(&mut *COVERAGE.lock().unwrap());
    println!("{verified} of {methods} methods verify, {polyvariant} of them polyvariantly");
    println!("{} opcodes ran in those, all but: {}", ran_verified.len(), all_but(&ran_verified));
    assert!(verified > methods / 5 && polyvariant > 50 && ran_verified.len() > 140);
}
