//! Seeded values of any nesting. Each type has few, so that equal ones are common.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::hash::Hash;

use fastrand::Rng;
use fuseline::chrono::{DateTime, NaiveDate, NaiveTime, Utc};
use fuseline::prelude::*;

pub trait Random {
    fn random(rng: &mut Rng) -> Self;
}

pub fn any<T: Random>(rng: &mut Rng) -> T {
    T::random(rng)
}

macro_rules! one_of {
    ($($type:ty: $values:expr;)*) => {$(
        impl Random for $type {
            fn random(rng: &mut Rng) -> $type {
                rng.choice($values).unwrap()
            }
        }
    )*};
}

one_of! {
    (): [()];
    bool: [false, true];
    u8: [0, 1, 255];
    i32: [i32::MIN, -1, 0, 7];
    i128: [1 - 10i128.pow(38), 0, 1 << 64];
    char: ['\0', 'a', 'é', '🦀'];
    String: ["", "a", "a\0", "longer than twelve bytes", "longer than twelve bytes!"].map(String::from);
    Decimal<2>: [Decimal::MIN, decimal!(-0.01), decimal!(19.99)];
    NaiveDate: [NaiveDate::MIN, NaiveDate::default(), NaiveDate::MAX];
    NaiveTime: [NaiveTime::MIN, NaiveTime::from_hms_micro_opt(23, 59, 59, 999_999).unwrap()];
    DateTime<Utc>: [-1, 1_600_000_000_000_001].map(|at| DateTime::from_timestamp_micros(at).unwrap());
}

macro_rules! made_of {
    ($([$($generics:tt)*] $type:ty: |$rng:ident| $value:expr;)*) => {$(
        impl<$($generics)*> Random for $type {
            fn random($rng: &mut Rng) -> $type {
                $value
            }
        }
    )*};
}

made_of! {
    [T: Random] Option<T>: |rng| (rng.u8(..3) > 0).then(|| any(rng));
    [T: Random] Box<T>: |rng| Box::new(any(rng));
    [T: Random] Vec<T>: |rng| (0..rng.usize(..3)).map(|_| any(rng)).collect();
    [T: Random] [T; 2]: |rng| [any(rng), any(rng)];
    [A: Random, B: Random] (A, B): |rng| (any(rng), any(rng));
    [T: Random + Ord] BTreeSet<T>: |rng| any::<Vec<T>>(rng).into_iter().collect();
    [K: Random + Ord, V: Random] BTreeMap<K, V>: |rng| any::<Vec<(K, V)>>(rng).into_iter().collect();
    [K: Random + Eq + Hash, V: Random] HashMap<K, V>: |rng| any::<Vec<(K, V)>>(rng).into_iter().collect();
}
