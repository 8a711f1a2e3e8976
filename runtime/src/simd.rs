//! Chooses an instruction set at run time, and runs loops that were compiled for it.

use std::sync::OnceLock;

use crate::{Error, Result};

/// The environment variable that caps the choice.
const CAP_VARIABLE: &str = "FUSELINE_SIMD";

/// A selection vector is written a whole register at a time, of which some lanes may not count.
const SPARE_LANES: usize = 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Level {
    Scalar,
    Avx2,
    Avx512,
}

/// An instruction set that this CPU is known to have.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Simd(Level);

impl Simd {
    /// The widest set that the CPU has and the cap allows. The cap is read once in a process.
    pub(crate) fn chosen() -> Result<Simd> {
        static CHOSEN: OnceLock<Result<Simd>> = OnceLock::new();
        CHOSEN.get_or_init(|| Ok(Simd(detect().min(cap()?)))).clone()
    }

    /// The choice, for code below an action: a bad cap has been reported by then.
    pub(crate) fn current() -> Simd {
        Simd::chosen().unwrap_or(Simd(Level::Scalar))
    }

    pub(crate) fn name(self) -> &'static str {
        match self.0 {
            Level::Scalar => "scalar",
            Level::Avx2 => "avx2",
            Level::Avx512 => "avx512",
        }
    }

    #[cfg(all(target_arch = "x86_64", feature = "parquet"))]
    pub(crate) fn has_avx2(self) -> bool {
        self.0 >= Level::Avx2
    }

    /// Calls `body(argument)` from a function compiled for this instruction set.
    ///
    /// `body` must be `#[inline(always)]`, or it is compiled once, for the baseline. It and its
    /// argument arrive as parameters, which tells the optimizer that they do not alias.
    #[inline(always)]
    pub(crate) fn run<A, R>(self, body: &impl Fn(A) -> R, argument: A) -> R {
        match self.0 {
            // SAFETY: a `Simd` never holds a level above the one that `detect` found.
            #[cfg(target_arch = "x86_64")]
            Level::Avx512 => unsafe { x86::run_avx512(body, argument) },
            // SAFETY: as above.
            #[cfg(target_arch = "x86_64")]
            Level::Avx2 => unsafe { x86::run_avx2(body, argument) },
            _ => run_baseline(body, argument),
        }
    }

    /// [`run`](Self::run), in the order of arguments that lets a closure carry its attribute.
    #[inline(always)]
    pub(crate) fn with<A, R>(self, argument: A, body: impl Fn(A) -> R) -> R {
        self.run(&body, argument)
    }

    /// The rows whose flags are set, in order.
    pub(crate) fn selection_vector(self, flags: &[bool]) -> Vec<u32> {
        let count = self.with(
            flags,
            #[inline(always)]
            |flags| {
                let count = |run: &[bool]| run.iter().map(|&flag| u16::from(flag)).sum::<u16>();
                let mut total = 0;
                for run in flags.chunks(1 << 15) {
                    total += usize::from(count(run));
                }
                total
            },
        );
        if count == 0 {
            return Vec::new();
        }
        let mut selection = Vec::with_capacity(count + SPARE_LANES);
        #[cfg(target_arch = "x86_64")]
        let done = match self.0 {
            // SAFETY: a `Simd` never holds a level above the one that `detect` found, and there is
            // room for every set flag and the spare lanes.
            Level::Avx512 => unsafe { x86::select_avx512(flags, &mut selection) },
            // SAFETY: as above.
            Level::Avx2 => unsafe { x86::select_avx2(flags, &mut selection) },
            Level::Scalar => 0,
        };
        #[cfg(not(target_arch = "x86_64"))]
        let done = 0;
        let mut kept = selection.len();
        selection.resize(count + 1, 0);
        for (row, &flag) in flags.iter().enumerate().skip(done) {
            selection[kept] = row as u32;
            kept += usize::from(flag);
        }
        selection.truncate(kept);
        selection
    }
}

#[inline(never)]
fn run_baseline<A, R>(body: &impl Fn(A) -> R, argument: A) -> R {
    body(argument)
}

/// A bit for each of `bytes` that is `wanted`.
#[inline(always)]
pub(crate) fn equal_bytes(bytes: &[u8; 16], wanted: u8) -> u32 {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 CPU has SSE2, and the load is of the 16 bytes.
    return unsafe {
        use std::arch::x86_64::*;
        let bytes = _mm_loadu_si128(bytes.as_ptr().cast());
        _mm_movemask_epi8(_mm_cmpeq_epi8(bytes, _mm_set1_epi8(wanted as i8))) as u32
    };
    #[cfg(not(target_arch = "x86_64"))]
    (0..).zip(bytes).fold(0, |bits, (at, &byte)| bits | u32::from(byte == wanted) << at)
}

/// Asks for the cache line of `value` ahead of its use.
#[inline(always)]
pub(crate) fn prefetch<T>(value: *const T) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 CPU has the instruction, and it never faults, whatever the address.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(value.cast());
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = value;
}

fn cap() -> Result<Level> {
    let value = std::env::var_os(CAP_VARIABLE).unwrap_or_default();
    match value.to_string_lossy().trim().to_ascii_lowercase().as_str() {
        "scalar" => Ok(Level::Scalar),
        "avx2" => Ok(Level::Avx2),
        "avx512" | "" => Ok(Level::Avx512),
        _ => Err(Error::invalid_argument(format!(
            "{CAP_VARIABLE} is {value:?}, but must be scalar, avx2 or avx512"
        ))),
    }
}

#[cfg(not(target_arch = "x86_64"))]
fn detect() -> Level {
    Level::Scalar
}

#[cfg(target_arch = "x86_64")]
fn detect() -> Level {
    macro_rules! has {
        ($($feature:tt),*) => { $(std::arch::is_x86_feature_detected!($feature))&&* };
    }
    if !has!("avx2", "bmi1", "bmi2", "fma", "lzcnt", "popcnt") {
        Level::Scalar
    } else if has!("avx512f", "avx512bw", "avx512cd", "avx512dq", "avx512vl") {
        Level::Avx512
    } else {
        Level::Avx2
    }
}

#[cfg(target_arch = "x86_64")]
mod x86 {
    use std::arch::x86_64::*;

    // Rust never contracts `a * b + c`, so enabling FMA changes no float's bits.
    #[target_feature(enable = "avx2,bmi1,bmi2,fma,lzcnt,popcnt")]
    #[inline(never)]
    pub(super) fn run_avx2<A, R>(body: &impl Fn(A) -> R, argument: A) -> R {
        body(argument)
    }

    #[target_feature(enable = "avx2,bmi1,bmi2,fma,lzcnt,popcnt")]
    #[target_feature(enable = "avx512f,avx512bw,avx512cd,avx512dq,avx512vl")]
    #[inline(never)]
    pub(super) fn run_avx512<A, R>(body: &impl Fn(A) -> R, argument: A) -> R {
        body(argument)
    }

    /// Appends the rows of the set flags, 16 flags at a time, and says how many it has seen.
    ///
    /// # Safety
    /// `selection` must have room for those, and for `SPARE_LANES` more.
    #[target_feature(enable = "avx512f,avx512bw,avx512vl,popcnt")]
    pub(super) unsafe fn select_avx512(flags: &[bool], selection: &mut Vec<u32>) -> usize {
        let (chunks, _) = flags.as_chunks::<16>();
        let mut lanes = _mm512_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
        let mut len = selection.len();
        for chunk in chunks {
            // SAFETY: the chunk is 16 bytes. `len` has grown by at most the number of set flags,
            // so the 16 lanes that are stored lie within the room that there is.
            unsafe {
                let bytes = _mm_loadu_si128(chunk.as_ptr().cast());
                let set = _mm_test_epi8_mask(bytes, bytes);
                // Merging into `lanes` avoids the zeroing form's false dependency on AMD CPUs.
                let packed = _mm512_mask_compress_epi32(lanes, set, lanes);
                _mm512_storeu_si512(selection.as_mut_ptr().add(len).cast(), packed);
                len += set.count_ones() as usize;
            }
            lanes = _mm512_add_epi32(lanes, _mm512_set1_epi32(16));
        }
        // SAFETY: the stores above wrote every element below `len`.
        unsafe { selection.set_len(len) };
        chunks.len() * 16
    }

    /// For each byte, the numbers of its set bits, one in each byte of the entry.
    static SET_BITS: [u64; 256] = {
        let mut table = [0; 256];
        let mut byte = 1;
        while byte < 256 {
            table[byte] = table[byte & (byte - 1)] << 8 | byte.trailing_zeros() as u64;
            byte += 1;
        }
        table
    };

    /// Like [`select_avx512`], with a table in place of the compress instruction.
    #[target_feature(enable = "avx2,popcnt")]
    pub(super) unsafe fn select_avx2(flags: &[bool], selection: &mut Vec<u32>) -> usize {
        let (chunks, _) = flags.as_chunks::<32>();
        let mut base = _mm256_setzero_si256();
        let mut len = selection.len();
        for chunk in chunks {
            // SAFETY: the chunk is 32 bytes.
            let bytes = unsafe { _mm256_loadu_si256(chunk.as_ptr().cast()) };
            for set in _mm256_movemask_epi8(_mm256_slli_epi16::<7>(bytes)).to_le_bytes() {
                let offsets = _mm_cvtsi64_si128(SET_BITS[usize::from(set)] as i64);
                let packed = _mm256_add_epi32(base, _mm256_cvtepu8_epi32(offsets));
                // SAFETY: `len` has grown by at most the number of set flags, so the eight lanes
                // that are stored lie within the room that there is.
                unsafe { _mm256_storeu_si256(selection.as_mut_ptr().add(len).cast(), packed) };
                len += set.count_ones() as usize;
                base = _mm256_add_epi32(base, _mm256_set1_epi32(8));
            }
        }
        // SAFETY: the stores above wrote every element below `len`.
        unsafe { selection.set_len(len) };
        chunks.len() * 32
    }
}
