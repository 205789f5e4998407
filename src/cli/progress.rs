//! The solver's progress on standard error: a bar on a terminal, and otherwise a line now and then.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use polyriver::{Cluster, Progress};

use super::{INTERRUPTED, tell};

const STEPS: u64 = 100;

static STOP: AtomicBool = AtomicBool::new(false);

pub(super) struct Display {
    bar: ProgressBar,
    first_residual: Option<f64>,
    /// The tenths of an unsteady run that were done when the last line was printed.
    tenths: u32,
    /// Whether lines of progress are printed when there is no terminal.
    has_lines: bool,
}

impl Display {
    pub fn new() -> Self {
        let style = ProgressStyle::with_template("{bar:12} {wide_msg}")
            .unwrap_or_else(|_| ProgressStyle::default_bar());
        let bar =
            if Cluster::is_leader() { ProgressBar::new(STEPS) } else { ProgressBar::hidden() };
        Self {
            bar: bar.with_style(style).with_finish(ProgressFinish::AndClear),
            first_residual: None,
            tenths: 0,
            has_lines: true,
        }
    }

    /// A display for a command of many runs, and a function that prints a line about each run.
    pub fn of_many() -> (Self, impl Fn(&str)) {
        let display = Self { has_lines: false, ..Self::new() };
        let bar = display.bar.clone();
        (display, move |line: &str| bar.suspend(|| tell(line)))
    }

    /// The first Ctrl-C ends the iteration, so that the state is saved; a second one does not wait.
    pub fn observer(mut self) -> impl FnMut(&Progress) -> ControlFlow<()> + Send {
        // Should the handler be refused, Ctrl-C simply kills the run.
        let _ = ctrlc::set_handler(|| {
            if STOP.swap(true, Ordering::Relaxed) {
                std::process::exit(INTERRUPTED.into());
            }
        });
        move |progress| {
            if self.has_lines || !self.bar.is_hidden() {
                self.show(progress);
            }
            if STOP.load(Ordering::Relaxed) {
                ControlFlow::Break(())
            } else {
                ControlFlow::Continue(())
            }
        }
    }

    fn show(&mut self, progress: &Progress) {
        if let Some([time, end]) = progress.time {
            return self.show_time(progress, time / end, time);
        }
        let Progress {
            iteration, momentum, continuity, turbulence, level, inflow, outflow, ..
        } = *progress;
        let balance = if inflow > 0.0 {
            format!("out/in {:.3} %", 100.0 * outflow / inflow)
        } else {
            "no inflow".into()
        };
        let line = format!(
            "{iteration:>4}  {balance}  momentum {momentum:.0e}  mass {continuity:.0e}  k {turbulence:.0e}  level {level:.0e}"
        );
        if !self.bar.is_hidden() {
            // Residuals fall about geometrically, so their logarithm measures the way.
            let first = *self.first_residual.get_or_insert(progress.residual());
            let done = (first / progress.residual()).ln() / (first / progress.tolerance).ln();
            self.bar.set_position((done.clamp(0.0, 1.0) * STEPS as f64) as u64);
            self.bar.set_message(line);
        } else if iteration == 1 || iteration % if iteration < 200 { 20 } else { 100 } == 0 {
            tell(&format!("iteration {line}"));
        }
    }

    fn show_time(&mut self, Progress { inflow, outflow, .. }: &Progress, done: f64, time: f64) {
        let line = format!(
            "{:>3.0} %  {time:.1} s  in {inflow:.3} m³/s  out {outflow:.3} m³/s",
            100.0 * done
        );
        let tenths = (10.0 * done) as u32;
        if !self.bar.is_hidden() {
            self.bar.set_position((done * STEPS as f64) as u64);
            self.bar.set_message(line);
        } else if std::mem::replace(&mut self.tenths, tenths) < tenths {
            tell(&format!("time {line}"));
        }
    }
}
