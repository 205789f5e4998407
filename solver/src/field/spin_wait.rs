//! Keeps the threads awake between the many short parallel loops of an iteration. A sleeping
//! thread takes longer to wake than such a loop lasts, above all in a virtual machine.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

/// A thread that has found no job for this long stops spinning and resumes what it did before,
/// which may be a job that the other threads are waiting for.
const PATIENCE: Duration = Duration::from_millis(5);

/// While this lives, the pool's other threads look for work instead of sleeping.
pub struct SpinWait(Arc<AtomicBool>);

impl SpinWait {
    pub fn begin() -> Self {
        let is_over = Arc::new(AtomicBool::new(false));
        let leader = rayon::current_thread_index();
        let spin_wait = Self(is_over.clone());
        if rayon::current_num_threads() > 1 {
            rayon::spawn_broadcast(move |thread| {
                let mut last_job = Instant::now();
                while Some(thread.index()) != leader
                    && !is_over.load(Ordering::Relaxed)
                    && last_job.elapsed() < PATIENCE
                {
                    match rayon::yield_now() {
                        Some(rayon::Yield::Executed) => last_job = Instant::now(),
                        _ => std::thread::yield_now(),
                    }
                }
            });
        }
        spin_wait
    }
}

impl Drop for SpinWait {
    fn drop(&mut self) {
        self.0.store(true, Ordering::Relaxed);
    }
}
