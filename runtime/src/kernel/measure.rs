//! The arithmetic of a condition, in a form that a join can compute for the rows of one side.
//!
//! A join needs the bounds in `r.at >= l.at.add_minutes(-5)` before it makes any pair. The compiled
//! loop cannot give them, since it would fail on rows that have no match. A measure never fails:
//! where the loop would, its value is unknown.

use arrow_schema::{DataType, TimeUnit};

/// A number for each row, computed as an `i128` or as an `f64`.
#[derive(Clone, PartialEq)]
pub(crate) enum Measure {
    Column(usize),
    Exact(i128),
    Float(f64),
    Unknown,
    Unary(Unary, Box<Measure>),
    Binary(Binary, Box<[Measure; 2]>),
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Unary {
    Abs,
    /// Unknown outside these limits.
    Within(Limits),
    Clamp(Limits),
    /// Divides by this, and rounds down.
    Floor(i128),
    ToFloat,
    /// Rounds to an `f32`.
    ToSingle,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Binary {
    Add,
    Subtract,
    Multiply,
    Divide,
    /// The second where the first is null.
    OrElse,
    /// A sum of floats, raised by more than any rounding of this relative size can take away.
    AddGenerously(f64),
}

/// The least value of a type, and the greatest.
pub(crate) type Limits = [i128; 2];

impl Measure {
    pub(crate) fn then(self, operation: Unary) -> Measure {
        Measure::Unary(operation, Box::new(self))
    }

    pub(crate) fn with(self, operation: Binary, other: Measure) -> Measure {
        match (operation, &self, &other) {
            (Binary::Multiply, _, Measure::Exact(1)) => self,
            (Binary::Multiply, Measure::Exact(one), Measure::Exact(other)) => {
                one.checked_mul(*other).map_or(Measure::Unknown, Measure::Exact)
            }
            _ => Measure::Binary(operation, Box::new([self, other])),
        }
    }

    pub(crate) fn times(self, factor: i128) -> Measure {
        self.with(Binary::Multiply, Measure::Exact(factor))
    }

    pub(crate) fn reads(&self) -> Vec<usize> {
        match self {
            &Measure::Column(column) => vec![column],
            Measure::Exact(_) | Measure::Float(_) | Measure::Unknown => Vec::new(),
            Measure::Unary(_, operand) => operand.reads(),
            Measure::Binary(_, operands) => operands.iter().flat_map(Measure::reads).collect(),
        }
    }

    /// The same, of the columns that `place` gives.
    pub(crate) fn remapped(&self, place: &dyn Fn(usize) -> Option<usize>) -> Option<Measure> {
        Some(match self {
            &Measure::Column(column) => Measure::Column(place(column)?),
            Measure::Unary(operation, operand) => operand.remapped(place)?.then(*operation),
            Measure::Binary(operation, operands) => {
                operands[0].remapped(place)?.with(*operation, operands[1].remapped(place)?)
            }
            constant => constant.clone(),
        })
    }
}

/// What a measure's numbers stand for.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Unit {
    /// A constant has no limits of its own: it takes the type of what it meets.
    Integer(Option<Limits>),
    /// Digits, of which so many follow the point.
    Decimal(u32),
    Single,
    Double,
    /// A constant that is one of those two.
    AnyFloat,
    /// A date.
    Days,
    /// An instant.
    Micros,
    /// A length of time, in microseconds.
    Length,
}

pub(super) const fn signed(bits: u32) -> Limits {
    [i128::MIN >> (128 - bits), i128::MAX >> (128 - bits)]
}

pub(super) const fn unsigned(bits: u32) -> Limits {
    [0, if bits < 128 { (1 << bits) - 1 } else { i128::MAX }]
}

impl Unit {
    pub(crate) fn of(data_type: &DataType) -> Option<Unit> {
        let bits = 8 * data_type.primitive_width()? as u32;
        Some(match *data_type {
            _ if data_type.is_signed_integer() => Unit::Integer(Some(signed(bits))),
            _ if data_type.is_unsigned_integer() => Unit::Integer(Some(unsigned(bits))),
            DataType::Decimal128(_, scale) => Unit::Decimal(u32::try_from(scale).ok()?),
            DataType::Float32 => Unit::Single,
            DataType::Float64 => Unit::Double,
            DataType::Date32 => Unit::Days,
            DataType::Timestamp(TimeUnit::Microsecond, _) => Unit::Micros,
            _ => return None,
        })
    }

    pub(crate) fn is_float(self) -> bool {
        matches!(self, Unit::Single | Unit::Double | Unit::AnyFloat)
    }

    pub(super) fn limits(self) -> Option<Limits> {
        const MOST_DIGITS: i128 = 10_i128.pow(38) - 1;
        match self {
            Unit::Integer(limits) => limits,
            Unit::Decimal(_) => Some([-MOST_DIGITS, MOST_DIGITS]),
            Unit::Days => Some(signed(32)),
            Unit::Micros => Some(signed(64)),
            Unit::Single | Unit::Double | Unit::AnyFloat | Unit::Length => None,
        }
    }

    /// How many digits of an integer or a decimal follow the point.
    pub(super) fn scale(self) -> Option<u32> {
        match self {
            Unit::Integer(_) => Some(0),
            Unit::Decimal(scale) => Some(scale),
            _ => None,
        }
    }
}
