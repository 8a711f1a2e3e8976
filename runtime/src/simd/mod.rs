//! Chooses an instruction set at run time, and runs loops that were compiled for it.

#[cfg(feature = "parquet")]
mod expansion;
mod lookup;
mod membership;
mod selection;

use std::sync::OnceLock;

pub(crate) use self::lookup::Word;
pub(crate) use self::membership::{BLOCK, Bitmap};
use crate::{Error, Result};

/// The environment variable that caps the choice.
const CAP_VARIABLE: &str = "FUSELINE_SIMD";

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

    #[cfg(target_arch = "x86_64")]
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

    /// [`run`](Self::run) for `vectorized`, or `plain` if no set is given. That also stands in for
    /// x86's baseline, which spares a copy of the code.
    #[inline(always)]
    pub(crate) fn run_either<A, R>(
        simd: Option<Simd>,
        argument: A,
        vectorized: impl Fn(A) -> R,
        plain: impl Fn(A) -> R,
    ) -> R {
        match simd.map(|simd| simd.0) {
            // SAFETY: a `Simd` never holds a level above the one that `detect` found.
            #[cfg(target_arch = "x86_64")]
            Some(Level::Avx512) => unsafe { x86::run_avx512(&vectorized, argument) },
            // SAFETY: as above.
            #[cfg(target_arch = "x86_64")]
            Some(Level::Avx2) => unsafe { x86::run_avx2(&vectorized, argument) },
            #[cfg(not(target_arch = "x86_64"))]
            Some(_) => run_baseline(&vectorized, argument),
            _ => run_baseline(&plain, argument),
        }
    }

    /// [`run`](Self::run), in the order of arguments that lets a closure carry its attribute.
    #[inline(always)]
    pub(crate) fn with<A, R>(self, argument: A, body: impl Fn(A) -> R) -> R {
        self.run(&body, argument)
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
}

#[cfg(test)]
fn levels() -> impl Iterator<Item = Simd> {
    let all = [Level::Scalar, Level::Avx2, Level::Avx512];
    all.into_iter().filter(|&level| level <= detect()).map(Simd)
}

#[cfg(test)]
fn noise() -> impl Iterator<Item = u32> {
    (1..).map(|at: u64| (at.pow(2).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32) as u32)
}
