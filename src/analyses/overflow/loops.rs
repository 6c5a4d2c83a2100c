//! How the loops of a procedure are nested. This only guides the analysis, so for a loop with several
//! entries an approximation suffices.

use super::procedure::{BlockId, Procedure};

/// A place in the order in which the analysis works.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Step {
    Run(BlockId),
    /// The end of the loop with this head.
    Repeat(BlockId),
}

pub(super) struct Loops {
    /// The position of each block in the procedure's order.
    positions: Vec<usize>,
    is_head: Vec<bool>,
    /// For each block, the head of the innermost loop around it. For a head, that is the next outer loop.
    enclosing: Vec<Option<BlockId>>,
}

impl Loops {
    /// Searches backwards from the back edges of each head, inner loops first. A loop that has been
    /// found counts as one block.
    pub(super) fn of(procedure: &Procedure) -> Self {
        let count = procedure.blocks.len();
        let mut loops = Self {
            positions: vec![0; count],
            is_head: vec![false; count],
            enclosing: vec![None; count],
        };
        let mut predecessors = vec![Vec::new(); count];
        for (position, &block) in procedure.order.iter().enumerate() {
            loops.positions[block.0] = position;
            for successor in procedure.blocks[block.0].successors() {
                predecessors[successor.0].push(block);
            }
        }
        // A union-find forest, whose roots are the outermost loops found so far.
        let mut merged_into = Vec::from_iter(0..count);
        for &head in procedure.order.iter().rev() {
            let mut pending = predecessors[head.0].clone();
            pending.retain(|&source| loops.is_back_edge(source, head));
            loops.is_head[head.0] = !pending.is_empty();
            while let Some(BlockId(mut root)) = pending.pop() {
                while merged_into[root] != root {
                    merged_into[root] = merged_into[merged_into[root]];
                    root = merged_into[root];
                }
                if loops.positions[root] > loops.positions[head.0] {
                    merged_into[root] = head.0;
                    loops.enclosing[root] = Some(head);
                    pending.extend(&predecessors[root]);
                }
            }
        }
        loops
    }

    pub(super) fn is_back_edge(&self, source: BlockId, target: BlockId) -> bool {
        self.positions[target.0] <= self.positions[source.0]
    }

    /// The head of the innermost loop that contains `block`, which may be that head itself.
    pub(super) fn innermost(&self, block: BlockId) -> Option<BlockId> {
        if self.is_head[block.0] { Some(block) } else { self.enclosing[block.0] }
    }

    /// The head of the loop around the loop of `head`.
    pub(super) fn outer(&self, head: BlockId) -> Option<BlockId> {
        self.enclosing[head.0]
    }

    /// The blocks in an order in which each loop is complete before the code that follows it. That is
    /// Bourdoncle's weak topological order.
    pub(super) fn steps(&self, procedure: &Procedure) -> Vec<Step> {
        let mut members = vec![Vec::new(); procedure.blocks.len()];
        let mut pending = Vec::new();
        for &block in procedure.order.iter().rev() {
            match self.enclosing[block.0] {
                Some(head) => members[head.0].push(Step::Run(block)),
                None => pending.push(Step::Run(block)),
            }
        }
        let mut steps = Vec::new();
        while let Some(step) = pending.pop() {
            steps.push(step);
            if let Step::Run(head) = step
                && self.is_head[head.0]
            {
                pending.push(Step::Repeat(head));
                pending.append(&mut members[head.0]);
            }
        }
        steps
    }
}
