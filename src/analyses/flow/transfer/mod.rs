//! The transfer functions: what each constraint reads, which unknowns it raises, and which further
//! constraints it requires.
//!
//! Each row uses only the rows above it. Calls in the program can be recursive while these functions are
//! not, since a function only requires the callee's constraint, and the solver applies that later.
//!
//! | Modules | Job |
//! |---|---|
//! | [`control`], [`exceptions`] | Passing a frame to a join or a callee, and exceptions to a caller. |
//! | [`boundary`] | Values that go to code outside, or come from it. |
//! | [`classes`], [`heap`] | Initialising and instantiating classes; fields and arrays. |
//! | [`overridable`], [`outside`] | What code outside does to the objects that it has. |
//! | [`conventions`], [`opening`], [`reflection`] | What reflection does to a class, and which classes it reaches. |
//! | [`calls`], [`dynamic`] | The `invoke` instructions, lambdas, and constants. |
//! | [`instructions`] | The bytecode of a method. |
//! | [`entries`] | Where runs begin, and the objects that code outside creates. |

mod boundary;
mod calls;
mod classes;
mod control;
mod conventions;
mod dynamic;
mod entries;
mod exceptions;
mod heap;
mod instructions;
mod opening;
mod outside;
mod overridable;
mod reflection;

pub(super) use entries::{require_entries, start};
#[cfg(test)]
pub(super) use heap::read_field;

use super::constraints::{Constraint, Unknown, Use};
use super::context::{Context, Thrown};
use super::ids::KindId;
use super::lattice::{Store, System};
use super::values::FrameOrValue;
use crate::support::meter::OutOfBudget;

impl System for Context<'_, '_> {
    type Unknown = Unknown;
    type Constraint = Constraint;
    type Value = FrameOrValue;

    fn store(&mut self) -> &mut Store<Unknown, Constraint, FrameOrValue> {
        self.system.store()
    }

    fn apply(&mut self, constraint: Constraint) -> Result<(), OutOfBudget> {
        self.thrown = Thrown::default();
        self.running = constraint.callee();
        match constraint {
            Constraint::Enter(index) => entries::enter(self, self.program.entries[index as usize]),
            Constraint::Run(point) => instructions::run(self, point)?,
            Constraint::Dispatch(selector) => calls::dispatch_shared(self, selector),
            Constraint::Forward(lambda) => dynamic::forward(self, lambda),
            Constraint::Propagate(callee) => exceptions::propagate(self, callee),
            Constraint::Initialise(class) => classes::run_initialiser(self, class),
            Constraint::SupplyFromOutside(class) => boundary::supply(self, class),
            Constraint::Use(usage, kind) => apply_use(self, usage, kind),
            Constraint::ExposeField(caller, field) => outside::expose_field(self, caller, field),
            Constraint::CallThroughHandle(method) => outside::call_through_handle(self, method),
            Constraint::UnpackContainers => outside::unpack_containers(self),
            Constraint::CallBack(caller, method) => outside::call_back(self, caller, method),
            Constraint::ExposeClass(class) => entries::expose_class(self, class),
            Constraint::Instantiate(caller, class) => entries::instantiate(self, caller, class),
            Constraint::InstantiateSubtypes(caller, bound) => {
                entries::instantiate_subtypes(self, caller, bound)
            }
            Constraint::Open(side, part, class) => opening::open(self, side, part, class),
            Constraint::OpenSubtypes(side, bound) => opening::open_subtypes(self, side, bound),
            Constraint::OpenMembers(side, class) => opening::open_members(self, side, class),
            Constraint::OpenTypesOfMethod(side, id) => {
                opening::open_types_of_method(self, side, id)
            }
            Constraint::CallByReflection(side, id) => opening::call_by_reflection(self, side, id),
            Constraint::BindField(side, field) => opening::bind_field(self, side, field),
            Constraint::BindKept(side) => reflection::bind_kept(self, side),
            Constraint::InspectKept(side) => reflection::inspect_kept(self, side),
            Constraint::LoadNamed(side) => reflection::load_named(self, side),
            Constraint::ReadAnnotations(side) => reflection::read_annotations(self, side),
            Constraint::LoadProviders(side) => reflection::load_providers(self, side),
            Constraint::InitialiseEnums => reflection::initialise_enums(self),
            Constraint::DeserialiseLambdas => reflection::deserialise_lambdas(self),
        }
        self.program.meter.spend(1)
    }
}

/// Applies [`Constraint::Use`].
fn apply_use(cx: &mut Context, usage: Use, KindId(number): KindId) {
    let kind = cx.kinds.get(number as usize);
    match usage {
        Use::Outside(side) => outside::use_objects(cx, side, kind),
        Use::Bind(side) => reflection::bind(cx, side, kind),
        Use::Inspect(side, part) => reflection::inspect(cx, side, part, kind),
        Use::OpenClassOf(side, part) => reflection::open_class_of(cx, side, part, kind),
    }
}
