//! The memory limit, and how it is shared out.
//!
//! Which algorithm an operator uses follows from the limit and the size of its input alone, so
//! results do not depend on timing. Only whether a held batch waits in memory or on disk does.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};

use super::Context;
use crate::scheduler::lock;
use crate::{Error, Result};

const LIMIT_VARIABLE: &str = "FUSELINE_MEMORY_LIMIT";
const MIB: usize = 1 << 20;

static PROCESS: Mutex<Option<Arc<Memory>>> = Mutex::new(None);

/// Sets how many bytes the engine may use for the actions that start from now on, in place of
/// `FUSELINE_MEMORY_LIMIT` or the default, which is 60% of the machine's or the container's memory.
///
/// Past it, operators spill to disk. What you ask to keep is not counted: the rows that `collect`
/// returns, `cache`, and a dataset made from a `Vec`.
pub fn set_memory_limit(bytes: usize) {
    *lock(&PROCESS) = Some(Arc::new(Memory::new(bytes)));
}

#[derive(Debug)]
pub(crate) struct Memory {
    limit: usize,
    /// Bytes of batches and join tables that are being held.
    held: AtomicUsize,
    /// How many operators have something on disk.
    spilling: AtomicUsize,
}

impl Memory {
    pub(super) fn new(limit: usize) -> Memory {
        Memory { limit, held: AtomicUsize::new(0), spilling: AtomicUsize::new(0) }
    }

    /// The current job's memory, or else the process's.
    pub(crate) fn current() -> Result<Arc<Memory>> {
        if let Some(memory) = Context::with(|context| context.job.as_ref()?.memory.clone()) {
            return Ok(memory);
        }
        match &mut *lock(&PROCESS) {
            Some(memory) => Ok(memory.clone()),
            unset => Ok(unset.insert(Arc::new(Memory::new(configured_limit()?))).clone()),
        }
    }

    pub(crate) fn limit(&self) -> usize {
        self.limit
    }

    /// Whether one operator may work on this many bytes at once.
    pub(crate) fn allows(&self, working_bytes: usize) -> bool {
        let sharers = Context::with(|context| context.sharers);
        working_bytes <= sharers.map_or(self.limit / 5 * 3, |tasks| self.share_of(tasks))
    }

    /// How much each of an operator's `tasks` may work on, even if all of them run at once.
    pub(crate) fn share_of(&self, tasks: usize) -> usize {
        (self.limit / 5 * 3 / tasks).max(self.task_bytes())
    }

    /// How much each task works on, when the whole does not fit.
    pub(crate) fn task_bytes(&self) -> usize {
        (self.limit / 64).clamp((self.limit / 4).clamp(MIB / 4, 128 * MIB), 256 * MIB)
    }

    /// While anything is on disk, only as many tasks run as have room.
    pub(crate) fn most_threads(&self) -> usize {
        match self.spilling.load(Ordering::Relaxed) {
            0 => usize::MAX,
            _ => (self.limit / (2 * self.task_bytes())).max(2),
        }
    }

    /// Counts `bytes` as held, unless that would take the total past `1 / share` of the limit.
    pub(crate) fn try_hold(self: &Arc<Memory>, bytes: usize, share: usize) -> Option<Reservation> {
        let reservation = self.hold(bytes);
        (self.held.load(Ordering::Relaxed) <= self.limit / share).then_some(reservation)
    }

    pub(crate) fn hold(self: &Arc<Memory>, bytes: usize) -> Reservation {
        self.held.fetch_add(bytes, Ordering::Relaxed);
        Reservation { memory: self.clone(), bytes, files: 0 }
    }

    pub(crate) fn start_spilling(self: &Arc<Memory>) -> Reservation {
        self.spilling.fetch_add(1, Ordering::Relaxed);
        Reservation { memory: self.clone(), bytes: 0, files: 1 }
    }
}

/// Gives back what it counts when it is dropped.
pub(crate) struct Reservation {
    memory: Arc<Memory>,
    bytes: usize,
    files: usize,
}

impl Drop for Reservation {
    fn drop(&mut self) {
        self.memory.held.fetch_sub(self.bytes, Ordering::Relaxed);
        self.memory.spilling.fetch_sub(self.files, Ordering::Relaxed);
    }
}

fn configured_limit() -> Result<usize> {
    let Some(text) = std::env::var_os(LIMIT_VARIABLE).filter(|text| !text.is_empty()) else {
        return Ok(available_bytes() / 5 * 3);
    };
    parse_size(&text.to_string_lossy()).ok_or_else(|| {
        Error::invalid_argument(format!(
            "{LIMIT_VARIABLE} is {text:?}, but must be a size such as 512MB or 4GiB"
        ))
    })
}

/// `MB` is a power of ten. `MiB`, and Spark's bare `m`, are powers of two.
pub(crate) fn parse_size(text: &str) -> Option<usize> {
    let text = text.trim().to_ascii_lowercase();
    let (number, unit) =
        text.split_at(text.find(|letter: char| letter.is_ascii_alphabetic()).unwrap_or(text.len()));
    let factor = match unit {
        "" | "b" => 1.0,
        _ => {
            let power = "kmgt".find(unit.get(..1)?)? as i32 + 1;
            match &unit[1..] {
                "b" => 1000f64.powi(power),
                "" | "ib" => 1024f64.powi(power),
                _ => return None,
            }
        }
    };
    let bytes = number.trim().parse::<f64>().ok()? * factor;
    (bytes >= 1.0).then_some(bytes as usize)
}

fn available_bytes() -> usize {
    let own_groups = std::fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
    let own_group =
        own_groups.lines().find_map(|line| line.strip_prefix("0::/")).unwrap_or_default();
    let unified = std::path::Path::new(own_group)
        .ancestors()
        .map(|group| format!("{}/memory.max", group.display()));
    let read = |file: String| {
        std::fs::read_to_string(format!("/sys/fs/cgroup/{file}")).ok()?.trim().parse().ok()
    };
    unified
        .chain(["memory/memory.limit_in_bytes".to_owned()])
        .filter_map(read)
        .fold(physical_bytes(), usize::min)
}

/// Where the system cannot be asked.
const ASSUMED_BYTES: usize = (8 * 1024_usize).saturating_mul(MIB);

#[cfg(unix)]
fn physical_bytes() -> usize {
    // SAFETY: `sysconf` only reads a setting, and gives -1 for one that it does not know.
    let [pages, size] =
        [libc::_SC_PHYS_PAGES, libc::_SC_PAGESIZE].map(|name| unsafe { libc::sysconf(name) });
    usize::try_from(pages).map_or(ASSUMED_BYTES, |pages| pages.saturating_mul(size as usize))
}

#[cfg(not(unix))]
fn physical_bytes() -> usize {
    ASSUMED_BYTES
}

#[cfg(test)]
mod tests {
    use super::parse_size;

    #[test]
    fn sizes_are_read_as_people_write_them() {
        let sizes = ["512MB", " 1.5 gb ", "2g", "64KiB", "1000"].map(parse_size);
        assert_eq!(sizes, [512_000_000, 1_500_000_000, 2 << 30, 65_536, 1000].map(Some));
        assert_eq!(["", "MB", "-1MB", "0", "12 parsecs", "3mm", "5é"].map(parse_size), [None; 7]);
    }
}
