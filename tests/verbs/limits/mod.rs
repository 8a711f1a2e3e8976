//! What the memory limit must not change, however large one window, one key, one group or one row's
//! output is, and whatever else is running.

mod batches;
mod concurrency;
mod folders;
mod nested_rayon;
mod one_key;
mod one_window;
mod wide_rows;

use std::sync::mpsc;
use std::time::Duration;

/// Fails where `test` would hang.
fn ends(test: impl FnOnce() + Send + 'static) {
    let (sender, receiver) = mpsc::channel();
    std::thread::spawn(move || {
        test();
        sender.send(()).unwrap();
    });
    receiver.recv_timeout(Duration::from_secs(300)).expect("the test panicked or hangs");
}
