//! The process's memory limit: as it was set, or else from what the machine has.

use crate::{Error, Result};

const LIMIT_VARIABLE: &str = "FUSELINE_MEMORY_LIMIT";

pub(super) fn configured_limit() -> Result<usize> {
    let Some(text) = std::env::var_os(LIMIT_VARIABLE).filter(|text| !text.is_empty()) else {
        return Ok(default_share(available_bytes()));
    };
    parse_size(&text.to_string_lossy()).ok_or_else(|| {
        Error::invalid_argument(format!(
            "{LIMIT_VARIABLE} is {text:?}, but must be a size such as 512MB or 4GiB"
        ))
    })
}

/// The limit for a process that can have this much. The rest is for the peaks that pass it.
pub(crate) fn default_share(available_bytes: usize) -> usize {
    available_bytes / 5 * 3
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
const ASSUMED_BYTES: usize = (8 * 1024_usize).saturating_mul(1 << 20);

#[cfg(unix)]
fn physical_bytes() -> usize {
    // SAFETY: `sysconf` only reads a setting, and gives -1 for one that it does not know.
    let [pages, size] =
        [libc::_SC_PHYS_PAGES, libc::_SC_PAGESIZE].map(|name| unsafe { libc::sysconf(name) });
    usize::try_from(pages).map_or(ASSUMED_BYTES, |pages| pages.saturating_mul(size as usize))
}

#[cfg(windows)]
fn physical_bytes() -> usize {
    use windows_sys::Win32::System::SystemInformation::{GlobalMemoryStatusEx, MEMORYSTATUSEX};
    let mut status =
        MEMORYSTATUSEX { dwLength: size_of::<MEMORYSTATUSEX>() as u32, ..Default::default() };
    // SAFETY: the call fills in `status`, which says how long it is.
    match unsafe { GlobalMemoryStatusEx(&mut status) } {
        0 => ASSUMED_BYTES,
        _ => usize::try_from(status.ullTotalPhys).unwrap_or(usize::MAX),
    }
}

#[cfg(not(any(unix, windows)))]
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
