//! What the optimizer may assume about a term: whether it is pure, and what a condition implies.

use std::cmp::Ordering;
use std::ops::Bound;
use std::sync::Arc;

use arrow_array::ArrayRef;

use super::term::{Form, Term};
use crate::kernel::{Constant, in_years};
use crate::predicate::{Predicate, Scalar, like_prefix};

/// What a term's function does. All but the first are pure.
#[derive(Clone, Default)]
pub(super) enum Meaning {
    #[default]
    MayFail,
    /// It is null if any operand is.
    Strict,
    /// It may have a value where an operand is null.
    Lenient,
    /// The same value, of a wider type.
    Widening,
    /// The left operand stands to the right in one of these orders.
    Comparison(&'static [Ordering]),
    /// The operand is one of these arrays of one value.
    Membership(Arc<[ArrayRef]>),
    /// Whether the operand is null, or whether it is not.
    NullTest {
        wants_null: bool,
    },
    Negation,
    StartsWith,
    Like,
    Year,
}

impl Term {
    /// Says what the function that it was just made of does.
    pub(super) fn meaning(self, meaning: Meaning) -> Term {
        if let Form::Function(_) = self.form { Term { meaning, ..self } } else { self }
    }

    pub(super) fn is_pure(&self) -> bool {
        let may_fail = matches!((&self.form, &self.meaning), (Form::Function(_), Meaning::MayFail));
        !may_fail && self.operands.iter().all(Term::is_pure)
    }

    /// The two columns of an equality. As keys they match the same rows, NaNs included.
    pub(super) fn equated_columns(&self) -> Option<[usize; 2]> {
        let (Meaning::Comparison([Ordering::Equal]), [left, right]) =
            (&self.meaning, &*self.operands)
        else {
            return None;
        };
        Some([left.position()?, right.position()?])
    }

    /// The column whose values it has, perhaps as a wider type.
    fn column_term(&self) -> Option<&Term> {
        match (&self.meaning, &*self.operands) {
            (Meaning::Widening, [narrower]) => narrower.column_term(),
            _ => self.position().map(|_| self),
        }
    }

    /// The columns of which a null makes it null.
    fn strict_columns(&self) -> Vec<usize> {
        match (&self.form, &self.meaning) {
            (&Form::Column(column), _) => Vec::from_iter(self.nullable.then_some(column)),
            (_, Meaning::MayFail | Meaning::Lenient | Meaning::NullTest { .. }) => Vec::new(),
            _ => self.operands.iter().flat_map(Term::strict_columns).collect(),
        }
    }
}

/// What holds for every row on which `condition` is true.
pub(super) fn predicate(condition: &Term) -> Predicate {
    let operands = condition.operands.iter().map(predicate);
    match condition.form {
        Form::Connective { decisive: false } => Predicate::all(operands),
        Form::Connective { decisive: true } => Predicate::any(operands),
        _ => comparison(condition).unwrap_or_else(|| {
            Predicate::all(condition.strict_columns().into_iter().map(Predicate::IsNotNull))
        }),
    }
}

fn comparison(condition: &Term) -> Option<Predicate> {
    let scalar = |constant: &Term| Scalar::at(constant.value()?, 0);
    let flag =
        |term: &Term, value| Some(Predicate::In(term.position()?, [Scalar::Boolean(value)].into()));
    let null_test = |value: &Term, wants_null: bool| {
        let column = value.column_term()?.position()?;
        Some(if wants_null { Predicate::IsNull(column) } else { Predicate::IsNotNull(column) })
    };
    match (&condition.meaning, &*condition.operands) {
        (Meaning::Comparison(accepted), [left, right]) => {
            let reversed: Vec<Ordering> = accepted.iter().map(|order| order.reverse()).collect();
            let (value, accepted, constant) = match scalar(right) {
                Some(constant) => (left, *accepted, constant),
                None => (right, &reversed[..], scalar(left)?),
            };
            match Predicate::comparison(0, accepted, constant) {
                Predicate::In(_, values) => among(value, Constant::List(Some(values.to_vec()))),
                Predicate::Range(_, least, greatest) => {
                    among(value, Constant::Range(least, greatest))
                }
                _ => None,
            }
        }
        (Meaning::Membership(members), [value]) => {
            let listed = members.iter().filter(|member| member.logical_null_count() == 0);
            among(value, Constant::List(listed.map(|member| Scalar::at(member, 0)).collect()))
        }
        (&Meaning::NullTest { wants_null }, [value]) => null_test(value, wants_null),
        (Meaning::Negation, [inner]) => match inner.meaning {
            Meaning::NullTest { wants_null } => null_test(inner.operands.first()?, !wants_null),
            _ => flag(inner, false),
        },
        (meaning @ (Meaning::StartsWith | Meaning::Like), [text, pattern]) => {
            let pattern = scalar(pattern)?;
            let prefix = pattern.as_text()?;
            let prefix = if let Meaning::Like = meaning { like_prefix(prefix) } else { prefix };
            Some(Predicate::Prefix(text.position()?, prefix.to_owned()))
                .filter(|_| !prefix.is_empty())
        }
        _ => flag(condition, true),
    }
}

/// That `value` is in a list or a range.
fn among(value: &Term, values: Constant) -> Option<Predicate> {
    match (&value.meaning, &*value.operands) {
        (Meaning::Year, [date]) => return in_years(date.position()?, values),
        (Meaning::Widening, [narrower]) => return among(narrower, values),
        _ => {}
    }
    let (column, stored) = (value.position()?, |scalar: Scalar| scalar.for_type(&value.data_type));
    let end = |end: Bound<Scalar>| match end {
        Bound::Included(end) => stored(end).map(Bound::Included),
        Bound::Excluded(end) => stored(end).map(Bound::Excluded),
        Bound::Unbounded => Some(Bound::Unbounded),
    };
    match values {
        Constant::List(listed) => {
            Some(Predicate::one_of(column, listed?.into_iter().map(stored).collect::<Option<_>>()?))
        }
        // In a frame NaN is above every number, and no statistics say whether there is one.
        Constant::Range(_, Bound::Unbounded) if value.data_type.is_floating() => None,
        Constant::Range(least, greatest) => {
            Some(Predicate::Range(column, end(least)?, end(greatest)?))
        }
        _ => None,
    }
}
