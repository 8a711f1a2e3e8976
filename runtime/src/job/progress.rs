//! A progress bar on standard error, for a stage that takes long. Nothing is drawn into a pipe.

use std::io::{IsTerminal, Write};
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use super::Context;
use crate::scheduler::lock;

const SWITCH_VARIABLE: &str = "FUSELINE_PROGRESS";
const SHOWN_AFTER: Duration = Duration::from_millis(500);
const REDRAWN_AFTER: Duration = Duration::from_millis(100);
const WIDTH: usize = 30;

/// There is one line to draw on, however many actions are running.
static LINE_IS_TAKEN: AtomicBool = AtomicBool::new(false);

pub(crate) struct Progress {
    tasks: usize,
    started: Instant,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    done: usize,
    /// How long after the start it was last drawn, if this bar has the line.
    drawn_at: Option<Duration>,
}

impl Progress {
    pub(crate) fn new(tasks: usize) -> Progress {
        Progress { tasks, started: Instant::now(), state: Mutex::default() }
    }

    pub(crate) fn finish_task(&self) {
        let (mut state, elapsed) = (lock(&self.state), self.started.elapsed());
        state.done += 1;
        let is_due = match state.drawn_at {
            Some(drawn_at) => elapsed >= drawn_at + REDRAWN_AFTER,
            None => {
                elapsed >= SHOWN_AFTER
                    && is_wanted()
                    && !LINE_IS_TAKEN.swap(true, Ordering::Relaxed)
            }
        };
        if is_due {
            state.drawn_at = Some(elapsed);
            let (bar, seconds) =
                ("=".repeat(state.done.min(self.tasks) * WIDTH / self.tasks), elapsed.as_secs());
            draw(&format!("[{bar:WIDTH$}] {}/{} tasks, {seconds}s", state.done, self.tasks));
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        if lock(&self.state).drawn_at.is_some() {
            draw("");
            LINE_IS_TAKEN.store(false, Ordering::Relaxed);
        }
    }
}

fn is_wanted() -> bool {
    let is_set_to =
        |variable, value| std::env::var_os(variable).is_some_and(|found| found == value);
    std::io::stderr().is_terminal()
        && !is_set_to(SWITCH_VARIABLE, "0")
        && !is_set_to("TERM", "dumb")
        && !Context::with(|context| context.job.as_ref().is_some_and(|job| job.hides_progress))
}

/// Replaces the line. A terminal that has gone away is no reason to fail the job.
fn draw(line: &str) {
    let _ = std::io::stderr().write_all(format!("\r\x1b[2K{line}").as_bytes());
}
