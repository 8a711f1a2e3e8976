//! Builds measures by the rules of their types. Each method gives `None` for types that it does not know.

use super::measure::{Binary, Limits, Measure, Unary, Unit, signed};
use crate::predicate::Scalar;
use crate::time::{DAY, SECOND};

/// A measure, and its type.
#[derive(Clone)]
pub(crate) struct Quantity {
    pub(crate) measure: Measure,
    pub(crate) unit: Unit,
    /// What it is the difference of, if it is one. That may be a column of each side of a join.
    pub(super) difference: Option<Box<Difference>>,
}

#[derive(Clone)]
pub(super) struct Difference {
    /// The second is taken from the first. They have one unit.
    pub(super) operands: [Measure; 2],
    pub(super) is_absolute: bool,
    /// The result is a whole number of these, rounded towards zero.
    pub(super) divisor: i128,
    /// Outside these, it is an overflow.
    pub(super) limits: Option<Limits>,
}

impl Quantity {
    pub(crate) fn new(measure: Measure, unit: Unit) -> Quantity {
        Quantity { measure, unit, difference: None }
    }

    pub(crate) fn constant(value: &Scalar) -> Option<Quantity> {
        let exact = |number, unit| Quantity::new(Measure::Exact(number), unit);
        Some(match *value {
            Scalar::Integer(number) => exact(number, Unit::Integer(None)),
            Scalar::Decimal(digits, scale) => exact(digits, Unit::Decimal(scale.into())),
            Scalar::Float(number) => Quantity::new(Measure::Float(number), Unit::AnyFloat),
            Scalar::Date(date) => exact(date.epoch_days().into(), Unit::Days),
            Scalar::Timestamp(at) => exact(at.epoch_micros().into(), Unit::Micros),
            _ => return None,
        })
    }

    /// The result of an operation, which is rounded to its type or must fit in it.
    pub(super) fn result(measure: Measure, unit: Unit) -> Quantity {
        let fitting = match unit {
            Unit::Single => Some(Unary::ToSingle),
            _ => unit.limits().map(Unary::Within),
        };
        Quantity::new(fitting.into_iter().fold(measure, Measure::then), unit)
    }

    /// The unit in which the two can be added or compared.
    pub(super) fn common_unit(&self, other: &Quantity) -> Option<Unit> {
        Some(match (self.unit, other.unit) {
            (Unit::Integer(one), Unit::Integer(other)) => Unit::Integer(one.or(other)),
            (Unit::AnyFloat, float) | (float, Unit::AnyFloat) if float.is_float() => float,
            (Unit::Days, Unit::Micros) | (Unit::Micros, Unit::Days) => Unit::Micros,
            (one, other) if one == other => one,
            (one, other) => Unit::Decimal(one.scale()?.max(other.scale()?)),
        })
    }

    /// The same value in a [common unit](Self::common_unit).
    pub(super) fn in_unit(&self, unit: Unit) -> Option<Measure> {
        let measure = self.measure.clone();
        Some(match (self.unit, unit) {
            // Arithmetic on such constants has been rounded as doubles are.
            (Unit::AnyFloat, Unit::Single) => {
                matches!(measure, Measure::Float(_)).then(|| measure.then(Unary::ToSingle))?
            }
            (Unit::Days, Unit::Micros) => measure.times(DAY.into()),
            (own, Unit::Decimal(scale)) => {
                measure.times(10_i128.checked_pow(scale.checked_sub(own.scale()?)?)?)
            }
            _ => measure,
        })
    }

    fn beside(&self, other: &Quantity) -> Option<([Measure; 2], Unit)> {
        let unit = self.common_unit(other)?;
        Some(([self.in_unit(unit)?, other.in_unit(unit)?], unit))
    }

    pub(crate) fn arithmetic(self, operation: Binary, other: Quantity) -> Option<Quantity> {
        use {Binary::*, Unit::*};
        let ([one, another], unit) = match (operation, self.unit, other.unit) {
            (Add | Subtract, Days, Integer(_)) => ([self.measure, other.measure], Days),
            (Subtract, Days, Days) => ([self.measure, other.measure], Integer(Some(signed(64)))),
            (Add | Subtract, Micros, Length) => ([self.measure, other.measure], Micros),
            (Subtract, Micros, Micros) => ([self.measure, other.measure], Length),
            (_, Days | Micros | Length, _) | (Divide, Decimal(_), _) | (Divide, _, Decimal(_)) => {
                return None;
            }
            (Multiply, Decimal(_), _) | (Multiply, _, Decimal(_)) => {
                ([self.measure, other.measure], Decimal(self.unit.scale()? + other.unit.scale()?))
            }
            _ => self.beside(&other)?,
        };
        let difference = (operation == Subtract && !matches!(unit, Days | Micros)).then(|| {
            let (operands, limits) = ([one.clone(), another.clone()], unit.limits());
            Box::new(Difference { operands, is_absolute: false, divisor: 1, limits })
        });
        Some(Quantity { difference, ..Quantity::result(one.with(operation, another), unit) })
    }

    pub(super) fn negated(self) -> Option<Quantity> {
        let negated = match self.measure {
            Measure::Float(number) => Measure::Float(-number),
            measure if self.unit.is_float() => measure.with(Binary::Multiply, Measure::Float(-1.0)),
            measure => self.unit.scale().map(|_| measure.times(-1))?,
        };
        Some(Quantity::result(negated, self.unit))
    }

    pub(crate) fn abs(self) -> Option<Quantity> {
        // An unsigned integer has no such method but the user's.
        let is_signed =
            self.unit.scale().is_some() && self.unit.limits().is_some_and(|it| it[0] < 0);
        (is_signed || self.unit.is_float() || self.unit == Unit::Length).then_some(())?;
        let difference =
            self.difference.map(|it| Box::new(Difference { is_absolute: true, ..*it }));
        Some(Quantity { difference, ..Quantity::result(self.measure.then(Unary::Abs), self.unit) })
    }

    pub(super) fn abs_diff(self, other: Quantity) -> Option<Quantity> {
        let (operands, Unit::Integer(Some([least, most]))) = self.beside(&other)? else {
            return None;
        };
        let measure = operands[0].clone().with(Binary::Subtract, operands[1].clone());
        let unit = Unit::Integer(Some([0, most.checked_sub(least)?]));
        let difference = Difference { operands, is_absolute: true, divisor: 1, limits: None };
        Some(Quantity {
            measure: measure.then(Unary::Abs),
            unit,
            difference: Some(difference.into()),
        })
    }

    pub(super) fn seconds_since(self, earlier: Quantity) -> Option<Quantity> {
        let (operands, Unit::Micros) = self.beside(&earlier)? else { return None };
        let (micros, divisor) =
            (operands[0].clone().with(Binary::Subtract, operands[1].clone()), SECOND.into());
        let difference = Difference { operands, is_absolute: false, divisor, limits: None };
        Some(Quantity {
            measure: micros.with(Binary::Divide, Measure::Exact(divisor)),
            unit: Unit::Integer(Some(signed(64))),
            difference: Some(difference.into()),
        })
    }

    pub(super) fn saturating(self, operation: Binary, other: Quantity) -> Option<Quantity> {
        let ([one, other], unit @ Unit::Integer(Some(limits))) = self.beside(&other)? else {
            return None;
        };
        Some(Quantity::new(one.with(operation, other).then(Unary::Clamp(limits)), unit))
    }

    /// A date or a time that is `count` steps later.
    pub(super) fn shifted(self, count: Quantity, step: i64) -> Option<Quantity> {
        let Unit::Integer(_) = count.unit else { return None };
        let shift = count.measure.times(step.into());
        Some(Quantity::result(self.measure.with(Binary::Add, shift), self.unit))
    }

    /// An integer that `as` would wrap is unknown.
    pub(crate) fn converted(self, unit: Unit) -> Option<Quantity> {
        let measure = match (self.unit, unit) {
            (Unit::Integer(_), Unit::Integer(_)) => self.measure,
            (Unit::Single | Unit::Double, Unit::Single | Unit::Double) => self.measure,
            (Unit::Integer(_), Unit::Double) => self.measure.then(Unary::ToFloat),
            _ => return None,
        };
        Some(Quantity::result(measure, unit))
    }

    /// `default` in the place of a null. If that is not known, neither is the result there.
    pub(super) fn or_else(self, default: Option<Quantity>) -> Quantity {
        let default = default.and_then(|default| default.in_unit(self.unit));
        let measure = self.measure.with(Binary::OrElse, default.unwrap_or(Measure::Unknown));
        Quantity::new(measure, self.unit)
    }
}
