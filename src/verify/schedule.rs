//! Spreading classes over the threads.

use std::sync::atomic::{AtomicUsize, Ordering};

use super::class::{Job, Outcome, Worker};
use super::{Options, Stats};
use crate::classpath::World;

/// Neighbours in a jar share their names and supertypes, so a thread takes several at a time.
const LONGEST_BATCH: usize = 64;
const BATCHES_PER_THREAD: usize = 64;

/// The outcome of each job, in order. `None` where the class could not be read.
pub(super) fn run(world: &World, options: &Options, jobs: &[Job]) -> (Vec<Option<Outcome>>, Stats) {
    let threads = if jobs.len() > 1 { rayon::current_num_threads() } else { 1 };
    let batch = (jobs.len() / (threads * BATCHES_PER_THREAD)).clamp(1, LONGEST_BATCH);
    let next = AtomicUsize::new(0);
    let work = || {
        let (mut worker, mut done) = (Worker::new(world, options), Vec::new());
        loop {
            let number = next.fetch_add(1, Ordering::Relaxed);
            let Some(jobs) = jobs.chunks(batch).nth(number) else {
                return (done, worker.into_stats());
            };
            done.push((number, jobs.iter().map(|job| worker.verify(job)).collect::<Vec<_>>()));
        }
    };
    let (mut batches, mut stats) = (Vec::new(), Stats::default());
    for (done, own) in if threads > 1 { rayon::broadcast(|_| work()) } else { vec![work()] } {
        batches.extend(done);
        stats.merge(own);
    }
    batches.sort_unstable_by_key(|(number, _)| *number);
    let mut outcomes = Vec::with_capacity(jobs.len());
    outcomes.extend(batches.into_iter().flat_map(|(_, outcomes)| outcomes));
    (outcomes, stats)
}
