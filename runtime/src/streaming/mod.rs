//! The same pipelines, over data that keeps arriving.
//!
//! A reader's `stream` gives a [`Stream`] where `load` gives a dataset, and `pipeline!` takes either.
//! [`Stream::write`] then starts a [`Query`], which runs the pipeline on each batch of new rows.
//!
//! ```
//! use fuseline::prelude::*;
//!
//! #[derive(Encoder)]
//! struct Sale { ville: String, prix: f64 }
//!
//! # let root = std::env::temp_dir().join(format!("fuseline-stream-{}", std::process::id()));
//! # let [input, output, checkpoint] = ["in", "out", "checkpoint"].map(|name| root.join(name));
//! # std::fs::create_dir_all(&input)?;
//! std::fs::write(input.join("monday.csv"), "ville,prix\nRabat,1.5\nRabat,2.0\n")?;
//! let sales = read::csv(&input).stream::<Sale>()?;
//! let totals = pipeline!(sales.group_by(_.ville).agg(total = sum(_.prix)));
//! let query = totals.write().complete().checkpoint(&checkpoint).csv(&output)?;
//! query.catch_up()?; // or `wait()`, to run until the process ends
//! query.stop()?;
//! assert_eq!(std::fs::read_to_string(output.join("part-00000.csv"))?, "ville,total\nRabat,3.5\n");
//! # std::fs::remove_dir_all(&root)?;
//! # Ok::<(), fuseline::Error>(())
//! ```
//!
//! With a checkpoint, files to files is exactly-once: however the process ends, a restart neither
//! loses a row nor repeats one. `docs/streaming.md` has the guarantees in full.

// A batch goes from a `source`, through the batch engine and the `state`, to a `sink`. The `driver`
// takes it there, and commits it to the `checkpoint` on the way.

mod checkpoint;
mod disk;
mod driver;
#[allow(missing_docs, reason = "for generated code")]
pub(crate) mod flow;
pub mod kind;
mod micro_batch;
pub(crate) mod modes;
mod query;
mod sink;
mod source;
mod state;
mod stream;
#[allow(missing_docs, reason = "for generated code")]
pub(crate) mod window;
mod writer;

#[cfg(feature = "delta")]
pub(crate) use self::writer::TableWrite;
pub use query::{Progress, Query};
pub use sink::MemoryTable;
pub use source::{Source, Tick, Watch};
pub use stream::Stream;
pub use window::TimeWindow;
pub use writer::{StreamWriter, Trigger};
