//! All that is asked of MPI.
//!
//! No call blocks. So the leader, while it waits, can hear of a rank that has failed.

use std::sync::OnceLock;
use std::time::{Duration, Instant};

use mpi::Threading;
use mpi::datatype::PartitionMut;
use mpi::environment::Universe;
use mpi::request::{Request, Scope, scope};
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator as _, CommunicatorCollectives, Destination, Source};

use super::{Communicator, OnFailure};

/// The tag of a failure, whose message is an exit status and a text.
const FAILURE: i32 = 1;
/// MPI counts in 32 bits, so longer messages go in pieces.
const PIECE: usize = 1 << 30;
/// A rank spins for this long before it yields. Most waits are shorter, and yielding in each would
/// starve a rank that shares its core with other work.
const BRIEF: Duration = Duration::from_micros(300);
/// A rank that has waited this long is not waiting for a step of the solver, and goes to sleep.
const IDLE: Duration = Duration::from_millis(50);

static ON_FAILURE: OnceLock<OnFailure> = OnceLock::new();

pub struct Connection(Universe);

impl Connection {
    pub fn open(on_failure: OnFailure) -> Result<(Self, Communicator), String> {
        ON_FAILURE.get_or_init(|| on_failure);
        // The calls come from the pool's threads, one at a time.
        match mpi::initialize_with_threading(Threading::Serialized) {
            Some((universe, threading)) if threading >= Threading::Serialized => {
                let rank = universe.world().rank();
                let size = universe.world().size();
                Ok((Self(universe), Communicator::new(rank as usize, size as usize)))
            }
            _ => {
                Err("this MPI cannot be called from threads\n  remedy: use Open MPI 3 or later"
                    .into())
            }
        }
    }

    /// Waits for all other ranks, and then ends MPI.
    pub fn close(self) {
        wait(self.0.world().immediate_barrier());
    }

    pub fn tell_leader(&self, status: u8, text: &str) {
        // The message is kept short enough to be sent at once, whatever the leader is doing.
        let text: String = text.chars().take(700).collect();
        let message = [&[status], text.as_bytes()].concat();
        self.0.world().process_at_rank(0).send_with_tag(&message[..], FAILURE);
    }
}

fn wait<'a, D: ?Sized, S: Scope<'a>>(mut request: Request<'a, D, S>) {
    let world = SimpleCommunicator::world();
    let started = Instant::now();
    while let Err(pending) = request.test() {
        request = pending;
        match started.elapsed() {
            waited if waited < BRIEF => continue,
            waited if waited < IDLE => {
                std::thread::yield_now();
                continue;
            }
            _ => {}
        }
        if let Some(on_failure) = ON_FAILURE.get()
            && world.any_process().immediate_probe_with_tag(FAILURE).is_some()
        {
            let (message, from) = world.any_process().receive_vec_with_tag::<u8>(FAILURE);
            let communicator =
                Communicator::new(from.source_rank() as usize, world.size() as usize);
            on_failure(communicator, message[0], &String::from_utf8_lossy(&message[1..]));
        }
        std::thread::sleep(Duration::from_micros(100));
    }
}

/// Fills `all` with each rank's bytes, of which there are `lengths`.
pub(super) fn all_gather(local: &[u8], lengths: &[usize], all: &mut [u8]) {
    let world = SimpleCommunicator::world();
    if lengths.iter().all(|&length| length == local.len()) {
        return scope(|scope| wait(world.immediate_all_gather_into(scope, local, all)));
    }
    let counts: Vec<i32> = lengths.iter().map(|&length| length as i32).collect();
    let starts: Vec<i32> =
        counts.iter().scan(0, |sum, count| Some(std::mem::replace(sum, *sum + count))).collect();
    let mut parts = PartitionMut::new(all, &counts[..], &starts[..]);
    scope(|scope| wait(world.immediate_all_gather_varcount_into(scope, local, &mut parts)));
}

/// Sends to some ranks and receives from some. Both sides know the lengths.
pub(super) fn send_and_receive(outgoing: &[(usize, &[u8])], incoming: &mut [(usize, &mut [u8])]) {
    let world = SimpleCommunicator::world();
    scope(|scope| {
        let mut requests = Vec::new();
        for (rank, bytes) in incoming {
            let from = world.process_at_rank(*rank as i32);
            let receive = |piece| from.immediate_receive_into_with_tag(scope, piece, 0);
            requests.extend(bytes.chunks_mut(PIECE).map(receive));
        }
        for (rank, bytes) in outgoing {
            let to = world.process_at_rank(*rank as i32);
            requests.extend(bytes.chunks(PIECE).map(|piece| to.immediate_send(scope, piece)));
        }
        requests.into_iter().for_each(wait);
    });
}
