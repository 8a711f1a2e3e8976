//! Seeded rows for property tests, and the design's rules for keys written as plain Rust.

use std::cmp::Ordering;

use fastrand::Rng;
use fuseline::prelude::*;

/// Around the widths of a vector, of a run of lanes, of a batch and of a partition.
pub const LENGTHS: [usize; 20] =
    [0, 1, 2, 7, 8, 15, 16, 17, 31, 32, 33, 63, 64, 65, 129, 4097, 8191, 8192, 8193, 32_769];

/// Enough rows for several partitions, and for every parallel path.
pub const MANY_ROWS: usize = 100_000;

#[derive(Encoder, Clone, Debug)]
pub struct Record {
    pub id: i64,
    pub small: i8,
    pub key: Option<i32>,
    /// Far apart, so that no table can index it directly.
    pub sparse: u64,
    /// A multiple of a quarter, so that sums are exact in any order.
    pub amount: f64,
    /// Often NaN, a zero of either sign, or infinite.
    pub odd: Option<f64>,
    pub text: String,
    pub note: Option<String>,
    pub flag: bool,
    pub day: Date,
}

/// `len` rows whose keys have about `distinct` values each.
pub fn records(len: usize, distinct: u32, seed: u64) -> Vec<Record> {
    let mut rng = Rng::with_seed(seed);
    let odd = [f64::NAN, -f64::NAN, 0.0, -0.0, f64::INFINITY, f64::NEG_INFINITY, 1.5, -1.5];
    let record = |id: usize| Record {
        id: id as i64,
        small: rng.i8(-3..4),
        key: (rng.u8(..8) > 0).then(|| rng.u32(..distinct) as i32 - 5),
        sparse: u64::from(rng.u32(..distinct)).wrapping_mul(0x9e37_79b9_7f4a_7c15),
        amount: f64::from(rng.i32(-400..400)) / 4.0,
        odd: (rng.u8(..6) > 0).then(|| odd[rng.usize(..odd.len())]),
        text: text(rng.u32(..distinct)),
        note: rng.bool().then(|| text(rng.u32(..distinct.min(9)))),
        flag: rng.bool(),
        day: date!("2020-01-01").add_days(rng.i32(-400..400)),
    };
    (0..len).map(record).collect()
}

/// Strings on both sides of every length where their handling changes, many sharing a prefix.
fn text(number: u32) -> String {
    let prefixes = [
        "",
        "a",
        "a\0",
        "élan",
        "seven..",
        "eleven.....",
        "twelve......",
        "a long prefix that many share ",
    ];
    let (prefix, rest) =
        (prefixes[number as usize % prefixes.len()], number as usize / prefixes.len());
    if rest == 0 { prefix.to_owned() } else { format!("{prefix}{rest}") }
}

/// A float as a key: all NaNs are one value, above infinity, and so are both zeros.
#[derive(Clone, Copy, Debug)]
pub struct FloatKey(pub f64);

impl Ord for FloatKey {
    fn cmp(&self, other: &FloatKey) -> Ordering {
        self.0.partial_cmp(&other.0).unwrap_or(self.0.is_nan().cmp(&other.0.is_nan()))
    }
}

impl PartialOrd for FloatKey {
    fn partial_cmp(&self, other: &FloatKey) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for FloatKey {
    fn eq(&self, other: &FloatKey) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for FloatKey {}

/// Calls `check` with rows of every length, on pools of 1 to 8 threads in turn.
pub fn for_each_input(check: impl Fn(&[Record], &Dataset<Record>) + Sync) {
    let large = [(MANY_ROWS, 12), (MANY_ROWS, 1_000_000)];
    let sizes = LENGTHS.into_iter().zip([3, 40, 3000].into_iter().cycle()).chain(large);
    for (seed, (len, distinct)) in sizes.enumerate() {
        let rows = records(len, distinct, seed as u64);
        crate::support::with_threads(seed % 8 + 1, || check(&rows, &Dataset::from(rows.clone())));
    }
}

/// `assert_eq!` for long lists: it shows only where they first differ.
#[track_caller]
pub fn assert_same<T: PartialEq + std::fmt::Debug>(found: &[T], expected: &[T]) {
    if let Some(at) =
        (0..found.len().max(expected.len())).find(|&at| found.get(at) != expected.get(at))
    {
        let lengths = (found.len(), expected.len());
        panic!(
            "row {at} is {:?}, not {:?}; the lengths are {lengths:?}",
            found.get(at),
            expected.get(at)
        );
    }
}

/// The given fields of every row of a dataset.
macro_rules! fields {
    ($dataset:expr, $($field:tt),*) => {
        $dataset.collect().unwrap().into_iter().map(|row| ($(row.$field),*)).collect::<Vec<_>>()
    };
}
pub(crate) use fields;
