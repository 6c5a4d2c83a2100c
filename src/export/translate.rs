//! A method's rules as a [`System`].
//!
//! What an instruction needs comes from its [`Rule`], and which types meet a need is asked of
//! [`Rules::check`], type by type. A test of properties holds the result against the exact structure.

use super::Refusal;
use super::system::{Assignments, Condition, Instruction, Move, System, Term, Variable};
use super::variables::{Variables, fixed_result, stack_effect};
use crate::abstraction::{Atom, Ending, Kind};
use crate::limits;
use crate::rules::{Body, Exit, Need, Op, OpIndex, Rule, Rules, Signatures};
use crate::types::{Dialect, Type, Types};

pub(super) fn translate(body: Body, types: &mut Types, atoms: &[Atom]) -> Result<System, Refusal> {
    let rules = Rules::new(body, types, Dialect::Paths, u64::MAX);
    let variables = &Variables::of(&rules)?;
    let mut translator = Translator { rules, variables, terms_left: limits::EXPORT_TERMS };
    let instructions = (0..body.program.ops.len())
        .map(|index| translator.instruction(OpIndex::new(index)))
        .collect::<Result<_, _>>()?;
    let atoms = atoms.iter().map(|atom| translator.atom(atom)).collect();
    let name = |&value: &Type| match value {
        Type::HIGH => "high".into(),
        _ => translator.rules.types.name(value),
    };
    Ok(System {
        types: variables.types().iter().map(name).collect(),
        variables: variables.initial(&translator.rules),
        greatest_height: variables.depth,
        instructions,
        atoms,
        lacks_classes: !translator.rules.unknown.is_empty(),
    })
}

struct Translator<'v, 'a, 'w> {
    rules: Rules<'a, 'w>,
    variables: &'v Variables,
    terms_left: usize,
}

/// What an `aaload` takes its component from, under the index.
const ARRAY_DEPTH: usize = 1;

impl Translator<'_, '_, '_> {
    fn spend(&mut self, terms: usize) -> Result<(), Refusal> {
        self.terms_left = self.terms_left.checked_sub(terms).ok_or(Refusal::Terms)?;
        Ok(())
    }

    fn instruction(&mut self, at: OpIndex) -> Result<Instruction, Refusal> {
        let (body, op) = (self.rules.body, &self.rules.body.program[at]);
        self.spend(1 + self.variables.types().len() * stack_effect(&self.rules, op).0 / 8)?;
        let (applicable, mut moves) = (self.applicable(op), Vec::new());
        let mut add =
            |this: &mut Self, note, guard, target: OpIndex, mut assignments: Assignments| {
                assignments.retain(|(variable, term)| *term != Term::Variable(*variable));
                let mut terms = 1;
                assignments.iter().for_each(|(_, term)| term.leaves(&mut |_| terms += 1));
                moves.push(Move { note, guard, target: body.program[target].offset, assignments });
                this.spend(terms)
            };
        if applicable != Condition::FALSE {
            for (note, guard, target) in self.successors(at, op) {
                let assignments = self.effect(op);
                add(self, note, guard, target, assignments)?;
            }
            if Ending::of(op).is_some() && self.rules.exit(at) == Exit::Possible {
                add(
                    self,
                    "leaves the method",
                    Condition::TRUE,
                    at,
                    vec![(Variable::Escaped, Term::Number(1))],
                )?;
            }
            for catch in self.rules.catches(at) {
                let assignments = self.interruption(op, catch.exception);
                add(self, "throws", Condition::TRUE, catch.target, assignments)?;
            }
        }
        Ok(Instruction { offset: op.offset, text: body.instruction(op.offset), applicable, moves })
    }

    fn meets(&mut self, slot: Term, need: Need, op: &Op) -> Condition {
        self.variables.among(slot, |found| self.rules.check(need, found, op.offset).is_ok())
    }

    /// `app`
    fn applicable(&mut self, op: &Op) -> Condition {
        let (body, variables) = (self.rules.body, self.variables);
        let (taken, left) = stack_effect(&self.rules, op);
        let height = || Term::from(Variable::Height);
        let mut parts = Vec::new();
        parts.extend((taken > 0).then(|| Condition::AtMost(Term::Number(taken), height())));
        match body.program.max_stack.checked_sub(left.saturating_sub(taken)) {
            None => return Condition::FALSE,
            Some(room) if room < variables.depth => {
                parts.push(Condition::AtMost(height(), Term::Number(room)))
            }
            Some(_) => {}
        }
        // The needs of one value, from its lower slot.
        let value = |need, slots| [need, Need::Is(Type::HIGH)].into_iter().take(slots);
        let operands = |id| {
            let signature = body.signatures.get(id);
            signature.receiver.into_iter().chain(signature.arguments.iter().copied()).collect()
        };
        let (mut stack, mut locals) = (Vec::new(), Vec::new());
        match op.rule {
            Rule::Operate(id) | Rule::Construct(id) => stack = operands(id),
            Rule::Component => stack = operands(Signatures::of_opcode(op.opcode)),
            Rule::Load(sort, _) => locals.extend(value(Need::of(sort), sort.slots())),
            Rule::Store(sort, _) => stack.extend(value(Need::to_store(sort), sort.slots())),
            Rule::Increment(_) => locals.push(Need::Is(Type::INT)),
            Rule::Resume(_) => locals.push(Need::ReturnAddress),
            Rule::Shuffle => parts.extend((0..taken).map(|place| {
                let is_cut = op.shuffling().cuts.contains(&place);
                variables.among(variables.stack(taken - 1 - place), |found| {
                    self.rules.is_movable(found, is_cut)
                })
            })),
            Rule::New(_) => parts.extend((0..variables.depth).map(|depth| {
                !Condition::equal(
                    variables.stack(depth),
                    variables.value(Type::uninitialised(op.offset)),
                )
            })),
            Rule::Return(None) if body.program.result.is_none() => {
                parts.extend(
                    body.program
                        .starts_uninitialised()
                        .then(|| Condition::is(Variable::Constructing, 0)),
                );
            }
            Rule::Return(Some(sort)) => match body.program.returned(sort) {
                Some(need) => stack.extend(value(need, sort.slots())),
                None => return Condition::FALSE,
            },
            Rule::Return(None) | Rule::FallOff => return Condition::FALSE,
            Rule::Push(_) | Rule::Call(_) => {}
        }
        let first = op.rule.registers().map_or(0, |(first, _)| first.index());
        let stack =
            stack.into_iter().rev().enumerate().map(|(depth, need)| (variables.stack(depth), need));
        let locals =
            locals.into_iter().zip(first..).map(|(need, index)| (variables.local(index), need));
        parts.extend(stack.chain(locals).map(|(slot, need)| self.meets(slot, need, op)));
        Condition::all(parts)
    }

    /// `succs`, less the handlers.
    fn successors(&self, at: OpIndex, op: &Op) -> Vec<(&'static str, Condition, OpIndex)> {
        let program = self.rules.body.program;
        let mut targets = program.targets(op).to_vec();
        targets.sort_unstable();
        targets.dedup();
        let mut ways = Vec::from_iter(op.falls_through().then(|| ("", Condition::TRUE, at.next())));
        ways.extend(targets.into_iter().map(|target| ("jumps", Condition::TRUE, target)));
        if let Rule::Resume(register) = op.rule {
            ways.extend(program.calls.iter().map(|&call| {
                let address =
                    self.variables.value(Type::return_address(program[call.next()].offset));
                (
                    "returns",
                    Condition::equal(self.variables.local(register.index()), address),
                    call.next(),
                )
            }));
        }
        ways
    }

    /// What `function` gives for the type in `slot`, where that meets `need`.
    fn mapped(
        &mut self,
        slot: &Term,
        need: Need,
        op: &Op,
        function: fn(&Rules, Type) -> Type,
    ) -> Term {
        let (variables, rules) = (self.variables, &mut self.rules);
        let mut cases: Vec<(Type, Vec<Type>)> = Vec::new();
        for &found in variables.types() {
            if rules.check(need, found, op.offset).is_ok() {
                let result = function(rules, found);
                match cases.iter_mut().find(|(known, _)| *known == result) {
                    Some((_, arguments)) => arguments.push(found),
                    None => cases.push((result, vec![found])),
                }
            }
        }
        let last = cases.pop().map_or(Term::TOP, |(result, _)| variables.value(result));
        cases.into_iter().fold(last, |otherwise, (result, arguments)| {
            let is_case = variables.among(slot.clone(), |found| arguments.contains(&found));
            Term::choice(is_case, variables.value(result), otherwise)
        })
    }

    /// `step`
    fn effect(&mut self, op: &Op) -> Assignments {
        let (variables, (taken, left)) = (self.variables, stack_effect(&self.rules, op));
        let mut assignments = Vec::new();
        // The aliases that get another type, and that type.
        let mut retyped = None;
        let mut pushed: Vec<_> = (fixed_result(&self.rules, op).into_iter())
            .flat_map(|result| result.slots().map(|slot| variables.value(slot)))
            .collect();
        match op.rule {
            Rule::Load(_, register) => {
                pushed.extend((0..left).map(|slot| variables.local(register.index() + slot)))
            }
            Rule::Store(_, register) => assignments = self.store(register.index(), taken),
            Rule::Shuffle => pushed.extend(
                op.shuffling().gives.iter().map(|place| variables.stack(taken - 1 - place)),
            ),
            Rule::Component => {
                let array = variables.stack(ARRAY_DEPTH);
                pushed.push(
                    self.mapped(&array, Need::Objects, op, |rules, array| {
                        rules.component_of(array)
                    }),
                );
            }
            Rule::New(_) => retyped = Some((pushed[0].clone(), Term::TOP)),
            Rule::Construct(id) => {
                let object = variables.stack(taken - 1);
                let need = self
                    .rules
                    .body
                    .signatures
                    .get(id)
                    .receiver
                    .expect("a constructor has a receiver");
                let class =
                    self.mapped(&object, need, op, |rules, object| rules.initialised(object));
                let is_this =
                    variables.among(object.clone(), |found| found == Type::UNINITIALISED_THIS);
                let constructing =
                    Term::choice(is_this, Term::Number(0), Variable::Constructing.into());
                assignments.push((Variable::Constructing, constructing));
                retyped = Some((object, class));
            }
            _ => {}
        }
        assignments
            .extend(retyped.iter().flat_map(|(object, new)| self.retyped_locals(object, new)));
        let retyped = retyped.filter(|_| matches!(op.rule, Rule::Construct(_)));
        let kept = (taken..).map(|depth| variables.stack(depth)).map(|slot| match &retyped {
            Some((object, class)) => replaced(slot, object, class),
            None => slot,
        });
        assignments.extend(
            (0..variables.depth).map(Variable::Stack).zip(pushed.into_iter().rev().chain(kept)),
        );
        assignments.extend(
            (left != taken)
                .then(|| (Variable::Height, Term::Height(left as isize - taken as isize))),
        );
        assignments
    }

    fn retyped_locals(&self, object: &Term, new: &Term) -> Assignments {
        self.variables.locals().map(|local| (local, replaced(local.into(), object, new))).collect()
    }

    /// A long or a double that the store cuts becomes unusable.
    fn store(&self, first: usize, slots: usize) -> Assignments {
        let variables = self.variables;
        let cut = |index: usize, is_half: fn(Type) -> bool| {
            let is_cut = variables.among(variables.local(index), is_half);
            (index, Term::choice(is_cut, Term::TOP, variables.local(index)))
        };
        let written = (0..slots).map(|slot| (first + slot, variables.stack(slots - 1 - slot)));
        let before = first.checked_sub(1).map(|index| cut(index, Type::is_two_slots));
        let all = written.chain(before).chain([cut(first + slots, |found| found == Type::HIGH)]);
        all.filter_map(|(index, term)| Some((variables.register(index)?, term))).collect()
    }

    /// The entry to a handler from `op`.
    fn interruption(&self, op: &Op, exception: Type) -> Assignments {
        let variables = self.variables;
        let mut assignments = match op.rule {
            Rule::Construct(_) => self
                .retyped_locals(&variables.stack(stack_effect(&self.rules, op).0 - 1), &Term::TOP),
            _ => Vec::new(),
        };
        let stack = [variables.value(exception)].into_iter().chain(std::iter::repeat(Term::TOP));
        assignments.extend((0..variables.depth).map(Variable::Stack).zip(stack));
        assignments.push((Variable::Height, Term::Number(1)));
        assignments
    }

    fn atom(&mut self, atom: &Atom) -> Condition {
        let (body, variables) = (self.rules.body, self.variables);
        let at = |op: &Op| Condition::is(Variable::Pc, op.offset.index());
        let of_kind =
            |slot, kind: &Kind| variables.among(slot, |found| kind.admits(found, self.rules.types));
        match atom {
            Atom::Applicable => Condition::Applicable,
            Atom::Instruction(pattern) => Condition::any(
                body.program.ops.iter().filter(|op| pattern.matches(body, op)).map(at),
            ),
            Atom::Ended(ending) => {
                let ends =
                    body.program.instructions().filter(|(_, op)| Ending::of(op) == Some(*ending));
                let has_left = ends.map(|(index, op)| match self.rules.exit(index) {
                    Exit::Certain => at(op),
                    _ => Condition::all([at(op), Condition::is(Variable::Escaped, 1)]),
                });
                Condition::all([Condition::any(has_left), Condition::Applicable])
            }
            Atom::Height(comparison, bound) => {
                let heights =
                    (0..=variables.depth).filter(|&height| comparison.holds(height, *bound));
                Condition::any(heights.map(|height| Condition::is(Variable::Height, height)))
            }
            Atom::Stack(depth, kind) => {
                let depth = usize::from(*depth);
                let is_high = variables.among(variables.stack(depth), |found| found == Type::HIGH);
                let value = Condition::any([
                    Condition::all([is_high.clone(), of_kind(variables.stack(depth + 1), kind)]),
                    Condition::all([!is_high, of_kind(variables.stack(depth), kind)]),
                ]);
                Condition::all([
                    Condition::AtMost(Term::Number(depth + 1), Variable::Height.into()),
                    value,
                ])
            }
            Atom::Local(register, kind) => of_kind(variables.local(register.index()), kind),
        }
    }
}

/// `slot`, or `new` if it holds `object`.
fn replaced(slot: Term, object: &Term, new: &Term) -> Term {
    match slot {
        Term::Variable(_) => {
            Term::choice(Condition::equal(slot.clone(), object.clone()), new.clone(), slot)
        }
        _ => slot,
    }
}
