//! Runs a plan as Slurm job arrays, which meet in the store.
//!
//! An array's name is that of its folder in the store, which is written before the array is submitted.
//! So Slurm's queue alone tells a later process which jobs are under way.

mod array;
mod board;
mod client;
mod resources;
mod submit;
mod task;
mod watch;

use std::time::Duration;

use anyhow::Result;

use self::board::Board;
pub use self::board::under_way;
pub use self::client::Owner;
pub use self::resources::{Cluster, SlurmOptions};
use self::submit::Submitter;
pub use self::task::Task;
use self::watch::Watcher;
use crate::events::Caller;
use crate::sweep::executors::Round;

/// The controller is asked less and less often while nothing ends.
const PAUSES: [Duration; 2] = [Duration::from_secs(1), Duration::from_secs(30)];
/// So many unanswered questions in a row end the wait. The tasks go on.
const MAX_SILENCES: usize = 20;

/// Submits what is not under way, and waits for all. Returns each failed job's place and its error.
pub fn execute(
    round: Round,
    cluster: Cluster,
    caller: Caller,
) -> Result<Vec<(usize, anyhow::Error)>> {
    if round.graph.pending().next().is_none() {
        return Ok(Vec::new());
    }
    let mut board = Board::new(round);
    let mut submitter = Submitter::new(round, cluster)?;
    submitter.submit(&mut board, caller)?;
    caller.note(
        "waiting for Slurm; if this process ends, the tasks go on and the same command reattaches",
    );
    let mut watcher = Watcher::new(round);
    let mut pause = PAUSES[0];
    let mut silences = 0;
    while !board.is_done() {
        caller.sleep(pause)?;
        pause = pause.mul_f64(1.1).min(PAUSES[1]);
        let queue = match client::queue(Owner::Me) {
            Ok(queue) => queue,
            Err(error) if silences == MAX_SILENCES => {
                return Err(error.context("Slurm does not answer; the same command reattaches"));
            }
            Err(error) => {
                caller.warn(&format!("{error:#}; trying again"));
                silences += 1;
                continue;
            }
        };
        silences = 0;
        if watcher.observe(&queue, &mut board, caller)? {
            pause = (pause / 2).max(PAUSES[0]);
        }
        if submitter.may_have_room(&queue, &board) {
            submitter.submit(&mut board, caller)?;
        }
    }
    Ok(watcher.failures)
}
