//! Where a stream's rows go.
//!
//! Output is prepared before its batch is committed, and delivered after. A restart delivers what
//! was committed again, so it never has to compute a batch twice.

mod files;
mod held;
mod memory;

pub(super) use self::files::{FileSink, StagedFile};
pub(super) use self::held::HeldRows;
pub use self::memory::MemoryTable;
use crate::Result;
use crate::plan::Plan;

/// Takes a batch's rows, its id, and the name of its query.
pub(super) type Call = Box<dyn FnMut(Plan, u64, &str) -> Result<()> + Send>;

pub(super) enum Sink {
    Files(Box<FileSink>),
    /// `is_volatile` if what it was given is lost when the process ends.
    Calls {
        call: Call,
        is_volatile: bool,
    },
}

/// A batch's output, which nobody can see yet.
pub(super) enum Prepared {
    Files(Vec<StagedFile>),
    Rows(Plan),
}
