//! Exporting a method's Kripke structure, for other model checkers or as a picture.
//!
//! Promela and SMV are printed from one [`System`](system::System) of variables and guarded moves,
//! which is derived from the rules without any search. So SPIN and NuSMV explore the method
//! themselves. Coq gets a [description] of the method. The other formats list the states that bcmc has
//! explored.

mod description;
mod dot;
mod error;
mod hoa;
mod json;
mod layout;
mod page;
mod picture;
mod promela;
mod smv;
mod svg;
mod syntax;
mod system;
mod translate;
mod variables;

#[cfg(test)]
mod tests;

pub(crate) use self::description::{Contents, describe};
use self::error::ExportError;
use self::picture::Picture;
use crate::abstraction::property::Property;
use crate::abstraction::{Atom, Ending, Explicit, Search};
use crate::support::limits;
use crate::support::text::decode;
use crate::typing::rules::Body;
use crate::typing::types::Types;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Target {
    Promela,
    Smv,
    Hoa,
    Json,
    Dot,
    Svg,
    Html,
    Coq,
}

pub(crate) struct Request<'r> {
    pub(crate) target: Target,
    pub(crate) property: &'r Property<Atom>,
    /// Whether a list of states leaves out the dead locals. With `None`, the target decides.
    pub(crate) erase: Option<bool>,
    /// The name of the output file. Promela, SMV and Coq begin with a command line that mentions it.
    pub(crate) file_name: Option<&'r str>,
    pub(crate) budget: u64,
}

pub(crate) struct Export {
    pub(crate) text: String,
    /// Whether a check was assumed to pass because a class is missing.
    pub(crate) lacks_classes: bool,
}

pub(crate) fn export(
    body: Body,
    types: &mut Types,
    search: &mut Search,
    request: &Request,
) -> Result<Export, ExportError> {
    let method_name =
        format!("{}.{}", decode(body.class.file.name), body.method.name_and_descriptor());
    let Request { property, file_name, .. } = *request;
    let formula = &*property.text;
    if request.target == Target::Coq {
        let text = description::write_theorem(body, types, search, request.budget, file_name)?;
        return Ok(Export { text, lacks_classes: false });
    }
    if let Target::Promela | Target::Smv = request.target {
        let system = translate::translate(body, types, &property.atoms)?;
        let text = match request.target {
            Target::Promela => promela::write(&system, &method_name, property, file_name),
            _ => smv::write(&system, &method_name, property, file_name)?,
        };
        return Ok(Export { text, lacks_classes: system.lacks_classes });
    }
    let explicit = list_states(body, types, search, request)?;
    let picture = || Picture::of(&explicit, &method_name, formula);
    let text = match request.target {
        Target::Hoa => hoa::write(&explicit, &method_name, formula),
        Target::Dot => dot::write(&picture()),
        Target::Svg => svg::write(&picture())?,
        Target::Html => page::write(&explicit, &method_name, formula),
        Target::Json => json::write(&explicit, &method_name, formula),
        Target::Promela | Target::Smv | Target::Coq => unreachable!("these targets list no states"),
    };
    Ok(Export { text, lacks_classes: explicit.lacks_classes })
}

/// Lists the states, labelled with the formula's atoms and then with the three that every list has.
fn list_states(
    body: Body,
    types: &mut Types,
    search: &mut Search,
    request: &Request,
) -> Result<Explicit, ExportError> {
    let property = request.property;
    let mut atoms =
        vec![Atom::Applicable, Atom::Ended(Ending::Returned), Atom::Ended(Ending::Threw)];
    atoms.retain(|atom| !property.atoms.contains(atom));
    atoms.splice(0..0, property.atoms.iter().cloned());
    let is_page = request.target == Target::Html;
    let mut list = |erase| search.explicit(body, types, property, atoms.clone(), erase, is_page);
    let explicit = match (request.erase, request.target) {
        (Some(erase), _) => list(erase)?,
        (None, Target::Html) => match list(false) {
            Ok(exact) if exact.states.len() <= limits::EXACT_PAGE_STATES => exact,
            _ => list(true)?,
        },
        (None, target) => list(matches!(target, Target::Dot | Target::Svg))?,
    };
    Ok(explicit)
}
