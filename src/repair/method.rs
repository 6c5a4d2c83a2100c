//! Repairs one method: runs the passes that turn its old `Code` attribute into a new one.

use ahash::AHashSet;

use super::blocks::{Blocks, is_jsr_or_ret};
use super::contexts::Contexts;
use super::demands::Demands;
use super::error::RepairError;
use super::join::Sharing;
use super::layout::{Layout, Origin};
use super::outcome::Change;
use super::relocate::Relocator;
use super::{copies, frames};
use crate::classfile::edit::NewCode;
use crate::classfile::pool_builder::PoolBuilder;
use crate::typing::rules::{Body, Rules};
use crate::typing::types::Dialect;

pub(super) const STACK_MAP_TABLE: &str = "StackMapTable";

/// Builds the new `Code` attribute. It is made to satisfy the verifier that `rules.dialect` names.
pub(super) fn repair(
    rules: &mut Rules,
    sharing: Sharing,
    pool: &mut PoolBuilder,
) -> Result<(Vec<u8>, Change), RepairError> {
    let body = rules.body;
    let blocks = Blocks::of(body.decoded);
    let contexts = Contexts::of(rules, &blocks)?;
    let demands = Demands::of(rules, &blocks, &contexts.all)?;
    let copies = copies::split(rules, &blocks, &contexts.all, &demands, sharing)?;
    let layout = Layout::of(body, rules.dialect, &blocks, &copies)?;
    let frames = match rules.dialect {
        Dialect::Inference => None,
        _ => frames::table(rules, &copies, &layout, pool)?,
    };
    let old_attributes = (body.code.raw_attributes(&body.class.file.pool))
        .filter(|attribute| attribute.name != STACK_MAP_TABLE.as_bytes());
    let mut code = NewCode {
        max_stack: body.code.max_stack,
        max_locals: body.code.max_locals,
        bytecode: &layout.code.bytecode,
        handlers: body.code.handlers().collect(),
        attributes: Vec::new(),
    };
    let mut change = Change { method: body.method.name_and_descriptor(), ..Change::default() };
    // Relocating also repairs a local variable table that only the older verifier accepts.
    change.moved_variables = body.decoded.has_misplaced_variable(body.code);
    if layout.keeps_the_code_of(body) && !change.moved_variables {
        code.attributes.extend(old_attributes.map(|attribute| attribute.whole.into()));
    } else {
        let mut relocator = Relocator::new(body, &layout, &mut rules.meter);
        for attribute in old_attributes {
            code.attributes.extend(relocator.attribute(attribute, pool)?);
        }
        code.handlers = layout.handlers.iter().map(|&(_, handler)| handler).collect();
        code.max_stack = contexts.max_stack as u16;
        let named = relocator.max_locals.min(code.max_locals);
        code.max_locals = named.max(locals_used(body, &layout));
        count_instructions(body, &layout, &mut change);
        change.rewritten = true;
        change.stale_attributes = relocator.unread;
    }
    code.attributes
        .extend(frames.map(|table| pool.attribute(STACK_MAP_TABLE, &table)).transpose()?);
    Ok((pool.attribute("Code", &code.body()?)?, change))
}

/// Records in `change` how many instructions were copied, dropped and inlined.
fn count_instructions(body: Body, layout: &Layout, change: &mut Change) {
    let mut kept = AHashSet::new();
    for &origin in &layout.origins {
        let Origin::Copied(at) = origin else { continue };
        if kept.insert(at) {
            change.inlined += usize::from(is_jsr_or_ret(&body.decoded[at]));
        } else {
            change.copied += 1;
        }
    }
    change.dropped = body.decoded.instructions().len() - kept.len();
}

/// The number of locals that the parameters and the new code use.
fn locals_used(body: Body, layout: &Layout) -> u16 {
    let mut locals = body.decoded.entry.len();
    for &origin in &layout.origins {
        if let Origin::Copied(at) = origin
            && let Some((first, count)) = body.decoded[at].action.registers()
        {
            locals = locals.max(first.index() + count);
        }
    }
    locals as u16
}
