//! Stands in for MPI in a build without it, which always has a single rank.

use super::{Communicator, OnFailure};

pub enum Connection {}

impl Connection {
    pub fn open(_: OnFailure) -> Result<(Self, Communicator), String> {
        Err("this polyriver was built without MPI, so each process would solve the whole case\n  \
             remedy: start it without mpirun, or build it with `cargo install --locked --path . --features mpi`"
            .into())
    }

    pub fn close(self) {
        match self {}
    }

    pub fn tell_leader(&self, _: u8, _: &str) {
        match *self {}
    }
}

pub(super) fn all_gather(_: &[u8], _: &[usize], _: &mut [u8]) {
    unreachable!("a single rank sends nothing")
}

pub(super) fn send_and_receive(_: &[(usize, &[u8])], _: &mut [(usize, &mut [u8])]) {
    unreachable!("a single rank sends nothing")
}
