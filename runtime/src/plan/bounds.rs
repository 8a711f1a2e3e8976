//! Simple comparisons, on their way from a filter back to an operator that can skip work by them.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::{Date32Type, Float64Type, TimestampMicrosecondType};
use arrow_array::{
    ArrayRef, ArrowPrimitiveType, PrimitiveArray, StringViewArray, downcast_integer,
};
use arrow_schema::DataType;

use super::{Operator, Partition, Plan, Request};
use crate::Result;
use crate::data::Schema;
use crate::keys::{Direction, leading_words};

/// Every row whose value in `column` is null, NaN, or outside these inclusive ends will be thrown
/// away. Each end is an array of one value, of the column's type.
#[derive(Clone, Debug)]
pub(crate) struct Bound {
    pub(crate) column: usize,
    pub(crate) least: Option<ArrayRef>,
    pub(crate) greatest: Option<ArrayRef>,
}

impl Bound {
    /// Whether no value from `least` to `greatest`, each an array of one, can be within the bound.
    pub(crate) fn excludes(&self, least: &ArrayRef, greatest: &ArrayRef) -> bool {
        let word = |end: &ArrayRef| leading_words(&end.clone().into(), 1, Direction::ASCENDING)[0];
        let is_before = |first: &ArrayRef, second: &ArrayRef| {
            first.data_type() == second.data_type() && word(first) < word(second)
        };
        // A writer that met a NaN may have got either end wrong.
        let is_nan = |end: &ArrayRef| {
            end.as_primitive_opt::<Float64Type>().is_some_and(|end| end.value(0).is_nan())
        };
        !(is_nan(least) || is_nan(greatest))
            && (self.least.as_ref().is_some_and(|wanted| is_before(greatest, wanted))
                || self.greatest.as_ref().is_some_and(|wanted| is_before(wanted, least)))
    }
}

/// What a filter compares a column with.
pub enum Scalar {
    Integer(i128),
    Float(f64),
    Text(String),
    Date(i32),
    Timestamp(i64),
}

impl Scalar {
    /// The value as a column of `data_type` would hold it, if that is plain.
    pub(crate) fn to_array(&self, data_type: &DataType) -> Option<ArrayRef> {
        fn one<T: ArrowPrimitiveType>(value: T::Native, data_type: &DataType) -> Option<ArrayRef> {
            Some(Arc::new(
                PrimitiveArray::<T>::from_value(value, 1).with_data_type(data_type.clone()),
            ))
        }
        macro_rules! integer {
            ($arrow:ty, $value:ident) => {
                one::<$arrow>($value.try_into().ok()?, data_type)
            };
        }
        match (self, data_type) {
            (&Scalar::Integer(value), _) => {
                downcast_integer!(data_type => (integer, value), _ => None)
            }
            (&Scalar::Float(value), DataType::Float64) if !value.is_nan() => {
                one::<Float64Type>(value, data_type)
            }
            (Scalar::Text(text), DataType::Utf8View) => {
                Some(Arc::new(StringViewArray::from_iter_values([text])))
            }
            (&Scalar::Date(days), DataType::Date32) => one::<Date32Type>(days, data_type),
            (&Scalar::Timestamp(micros), DataType::Timestamp(..)) => {
                one::<TimestampMicrosecondType>(micros, data_type)
            }
            _ => None,
        }
    }
}

/// `plan`, told of `bounds` if anything in it can use them.
pub(crate) fn narrow(plan: Plan, bounds: &[Bound]) -> Plan {
    if bounds.is_empty() { plan } else { plan.clone().narrowed(bounds).unwrap_or(plan) }
}

/// Puts bounds in the requests to one operator, which has asked for them.
pub(crate) struct Bounded {
    input: Plan,
    bounds: Vec<Bound>,
}

impl Bounded {
    pub(crate) fn plan(input: Plan, bounds: &[Bound]) -> Plan {
        Arc::new(Bounded { input, bounds: bounds.to_vec() })
    }

    fn input_request(&self, request: &Request) -> Request {
        Request { bounds: self.bounds.clone(), ..request.clone() }
    }
}

impl Operator for Bounded {
    fn schema(&self) -> &Schema {
        self.input.schema()
    }

    fn inputs(&self, request: &Request) -> Vec<(&Plan, Request)> {
        vec![(&self.input, self.input_request(request))]
    }

    fn describe(&self, _: &Request) -> Vec<String> {
        Vec::new()
    }

    fn narrowed(self: Arc<Self>, bounds: &[Bound]) -> Option<Plan> {
        Some(Bounded::plan(self.input.clone(), &[&self.bounds, bounds].concat()))
    }

    fn open(&self, request: &Request) -> Result<Vec<Partition>> {
        self.input.start(&self.input_request(request))
    }
}
