//! SQL's rules, on integers wide enough that nothing overflows unseen.

use std::ops::RangeInclusive;

use super::Row;
use super::tree::{Number, Truth};

/// A value, a null, or the operands of the first operator that fails.
pub type Outcome<T> = Result<Option<T>, String>;

pub struct Model<'a> {
    pub row: &'a Row<i128>,
    pub range: RangeInclusive<i128>,
}

impl Model<'_> {
    fn column(&self, name: char) -> Option<i128> {
        match name {
            'a' => Some(self.row.a),
            'b' => Some(self.row.b),
            'x' => self.row.x,
            _ => self.row.y,
        }
    }

    fn fitting(&self, exact: Option<i128>, operands: String) -> Outcome<i128> {
        exact.filter(|exact| self.range.contains(exact)).map(Some).ok_or(operands)
    }

    /// As in Spark, the right operand is not computed after a null.
    fn both(&self, [left, right]: &[Number; 2]) -> Outcome<(i128, i128)> {
        let Some(left) = self.number(left)? else { return Ok(None) };
        Ok(self.number(right)?.map(|right| (left, right)))
    }

    pub fn number(&self, number: &Number) -> Outcome<i128> {
        match number {
            Number::Column(name) => Ok(self.column(*name)),
            Number::Literal(value) => Ok(Some((*value).into())),
            Number::Coalesce(name, value) => Ok(self.column(*name).or(Some((*value).into()))),
            Number::From(truth) => Ok(self.truth(truth)?.map(i128::from)),
            Number::Negative(inner) => match self.number(inner)? {
                Some(value) => self.fitting(Some(-value), format!("-({value})")),
                None => Ok(None),
            },
            // A `?` makes the whole null, from a condition too.
            Number::If(condition, branches) => match self.truth(condition)? {
                Some(holds) => self.number(&branches[usize::from(!holds)]),
                None => Ok(None),
            },
            Number::Operator(sign, sides) => {
                let Some((left, right)) = self.both(sides)? else { return Ok(None) };
                let quotient = left.checked_div(right).filter(|whole| self.range.contains(whole));
                let exact = match sign {
                    '+' => Some(left + right),
                    '-' => Some(left - right),
                    '*' => Some(left * right),
                    '/' => quotient,
                    _ => quotient.map(|whole| left - whole * right),
                };
                self.fitting(exact, format!("{left} {sign} {right}"))
            }
        }
    }

    pub fn truth(&self, truth: &Truth) -> Outcome<bool> {
        Ok(match truth {
            Truth::Column('v') => Some(self.row.v),
            Truth::Column(_) => self.row.w,
            Truth::IsNull(name) => Some(self.column(*name).is_none()),
            Truth::NullSafe(sides) => Some(self.number(&sides[0])? == self.number(&sides[1])?),
            Truth::Compare(sign, sides) => self.both(sides)?.map(|(left, right)| match *sign {
                "==" => left == right,
                "!=" => left != right,
                "<" => left < right,
                "<=" => left <= right,
                ">" => left > right,
                _ => left >= right,
            }),
            Truth::Not(inner) => self.truth(inner)?.map(|holds| !holds),
            Truth::And(sides) | Truth::Or(sides) => {
                let decisive = Some(matches!(truth, Truth::Or(_)));
                match self.truth(&sides[0])? {
                    left if left == decisive => left,
                    left => match self.truth(&sides[1])? {
                        right if right == decisive => right,
                        right => left.and(right),
                    },
                }
            }
        })
    }

    /// Whether a filter finds the condition to be `wanted`. It stops once that cannot be.
    pub fn is(&self, wanted: bool, truth: &Truth) -> Result<bool, String> {
        Ok(match (truth, wanted) {
            (Truth::And(sides), true) | (Truth::Or(sides), false) => {
                self.is(wanted, &sides[0])? && self.is(wanted, &sides[1])?
            }
            (Truth::And(sides) | Truth::Or(sides), _) => {
                self.is(wanted, &sides[0])? || self.is(wanted, &sides[1])?
            }
            (Truth::Not(inner), _) => self.is(!wanted, inner)?,
            _ => self.truth(truth)? == Some(wanted),
        })
    }
}
