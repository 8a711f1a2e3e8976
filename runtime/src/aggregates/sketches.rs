//! `approx_count_distinct` and `approx_quantile`, on Apache DataSketches.
//!
//! Neither sketch has a random seed, and what each estimates depends only on the values that it has
//! seen: not on their order, nor on how they were divided.

use std::cmp::Ordering;
use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::{Array, ArrayRef, Int64Array};
use arrow_schema::DataType;
use datasketches::hll::{HllSketch, HllType, HllUnion};
use datasketches::uddsketch::UddSketch;

use super::quantile::check_fraction;
use super::{Aggregate, Numeric};
use crate::data::Column;
use crate::encoder::{Cells, NotNull, Row, Value};
use crate::keys::partition_hashes;
use crate::{Encoder, Error, Result, View};

// Checkpoints hold sketches of these sizes, which merge only with their like.

/// 4,096 registers, for a standard error of 1.6%.
const LOG_REGISTERS: u8 = 12;
/// With more buckets than this, a sketch joins them in pairs, which doubles its relative error.
const MAX_BUCKETS: u32 = 2048;
const FIRST_RELATIVE_ERROR: f64 = 0.001;

const VALID_SIZES: &str = "the sketch's sizes are constants within their bounds";

/// Makes a sketch a state, which is stored as the bytes of its own format.
macro_rules! sketch_state {
    ($name:ident($sketch:ty) = $empty:expr) => {
        #[derive(Clone)]
        pub struct $name($sketch);

        impl Default for $name {
            fn default() -> $name {
                $name($empty.expect(VALID_SIZES))
            }
        }

        #[diagnostic::do_not_recommend]
        impl Encoder for $name {
            type View<'a> = $name;
            type Reader<'b> = Vec<$name>;
            type Builder = <Vec<u8> as Encoder>::Builder;
            type Nulls = NotNull;

            fn data_type() -> DataType {
                Vec::<u8>::data_type()
            }

            fn reader(cells: Cells<'_>) -> Result<Vec<$name>> {
                let decode = |bytes: Option<&[u8]>| match bytes {
                    None | Some([]) => Ok($name::default()),
                    Some(bytes) => <$sketch>::deserialize(bytes).map($name).map_err(|error| {
                        Error::data(format!("a stored sketch cannot be read: {error}"))
                    }),
                };
                cells.array().as_binary_view().iter().map(decode).collect()
            }

            fn read<'b>(sketches: &Self::Reader<'b>, row: Row<'b>) -> Self::View<'b> {
                sketches[row.index()].clone()
            }

            fn own(view: $name) -> $name {
                view
            }

            fn compare(this: &$name, other: &$name) -> Ordering {
                this.0.serialize().cmp(&other.0.serialize())
            }
        }

        impl Value for $name {
            type Column = $name;

            fn append(&self, builder: &mut <$name as Encoder>::Builder) {
                self.0.serialize().append(builder);
            }

            fn view(&self) -> $name {
                self.clone()
            }
        }
    };
}

sketch_state!(Registers(HllSketch) = HllSketch::new(LOG_REGISTERS, HllType::Hll8));
sketch_state!(Buckets(UddSketch) = UddSketch::new(MAX_BUCKETS, FIRST_RELATIVE_ERROR));

/// The input of [`ApproxCountDistinct`], for a column of any type. Values that are one key have one
/// hash, and a null stays null.
pub(crate) fn value_hashes(values: &Column, len: usize) -> ArrayRef {
    let hashes = partition_hashes(std::slice::from_ref(values), len);
    let has_nulls = values.array.null_count() > 0;
    let nulls = has_nulls.then(|| values.dense().nulls().cloned()).flatten();
    Arc::new(Int64Array::new(hashes.into_iter().map(u64::cast_signed).collect(), nulls))
}

/// HyperLogLog, over the hashes of a column's values.
#[derive(Clone, Copy)]
pub struct ApproxCountDistinct;

impl Aggregate<i64> for ApproxCountDistinct {
    type State = Registers;
    type Output = i64;
    const NEVER_NULL: bool = true;
    const IS_COMMUTATIVE_FOLD: bool = true;

    fn init(&self) -> Registers {
        Registers::default()
    }

    #[inline]
    fn update(&self, Registers(sketch): &mut Registers, hash: i64) {
        sketch.update(hash);
    }

    fn merge(&self, Registers(sketch): &mut Registers, Registers(later): Registers) {
        let mut union = HllUnion::new(LOG_REGISTERS).expect(VALID_SIZES);
        union.update(sketch);
        union.update(&later);
        *sketch = union.to_sketch(HllType::Hll8);
    }

    fn finish(&self, Registers(sketch): Registers) -> Result<i64> {
        // The sketch's usual estimate depends on the order of the values.
        Ok(sketch.composite_estimate().round() as i64)
    }
}

/// UDDSketch's estimate of the least value that this fraction of the values do not exceed, which is
/// the one that Spark's `approx_percentile` aims at.
#[derive(Clone, Copy)]
pub struct ApproxQuantile(pub f64);

/// The finite values, and the counts of those that the sketch ignores: minus infinity, infinity and NaN.
type Distribution = (Buckets, (u64, u64, u64));

impl<T: Numeric> Aggregate<T> for ApproxQuantile {
    type State = Distribution;
    type Output = f64;
    const IS_COMMUTATIVE_FOLD: bool = true;

    fn init(&self) -> Distribution {
        Distribution::default()
    }

    #[inline]
    fn update(&self, (Buckets(finite), others): &mut Distribution, value: View<'_, T>) {
        match T::to_f64(value) {
            value if value.is_finite() => finite.update(value),
            f64::NEG_INFINITY => others.0 += 1,
            f64::INFINITY => others.1 += 1,
            _ => others.2 += 1,
        }
    }

    fn merge(&self, (Buckets(finite), others): &mut Distribution, (later, more): Distribution) {
        finite.merge(&later.0).expect("all sketches have the same sizes");
        *others = (others.0 + more.0, others.1 + more.1, others.2 + more.2);
    }

    fn finish(&self, distribution: Distribution) -> Result<f64> {
        estimate(distribution, self.0)
    }
}

fn estimate((Buckets(sketch), (below, above, nans)): Distribution, fraction: f64) -> Result<f64> {
    check_fraction("approx_quantile", fraction)?;
    let finite = sketch.total_weight();
    let rank = ((fraction * (below + finite + above + nans) as f64).ceil() as u64).max(1);
    let Some(place) = (rank - 1).checked_sub(below) else { return Ok(f64::NEG_INFINITY) };
    if place >= finite {
        return Ok(if place < finite + above { f64::INFINITY } else { f64::NAN });
    }
    // The sketch rounds a place down, and is exact at both ends.
    let share =
        if place == 0 { 0.0 } else { ((place as f64 + 0.5) / (finite - 1) as f64).min(1.0) };
    Ok(sketch.quantile(share).map_err(Error::external)?.expect("there is a finite value"))
}
