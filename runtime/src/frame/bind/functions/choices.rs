//! The functions that test for nulls, or choose one of their arguments.

use std::cmp::Ordering::{self, Equal, Greater, Less};

use arrow_array::Array;
use arrow_schema::DataType::Float64;

use super::{Function, MANY, bind, terms};
use crate::Result;
use crate::frame::bind::comparison::{comparable, comparison};
use crate::frame::bind::operators::{case, null_test};
use crate::frame::bind::unify;
use crate::frame::compute::compare;
use crate::frame::meaning::Meaning;
use crate::frame::term::{Form, Term};

pub(super) const FUNCTIONS: &[Function] = &[
    terms("isnull", [1, 1], |x| Ok(null_test(&x[0], true))),
    terms("isnotnull", [1, 1], |x| Ok(null_test(&x[0], false))),
    terms("if", [3, 3], case),
    terms("coalesce", [1, MANY], coalesce),
    terms("nvl ifnull", [2, 2], coalesce),
    terms("nvl2", [3, 3], |x| case(&[null_test(&x[0], false), x[1].clone(), x[2].clone()])),
    terms("nullif", [2, 2], |x| {
        case(&[comparison(&x[0], &x[1], &[Equal])?, Term::null(), x[0].clone()])
    }),
    terms("nanvl", [2, 2], nanvl),
    terms("greatest", [2, MANY], |x| extreme(x, Greater)),
    terms("least", [2, MANY], |x| extreme(x, Less)),
];

fn coalesce(operands: &[Term]) -> Result<Term> {
    let values = unify(operands)?;
    let (data_type, nullable) =
        (values[0].data_type.clone(), values.iter().all(|value| value.nullable));
    Ok(Term::new(Form::Coalesce, values, data_type, nullable))
}

fn nanvl(operands: &[Term]) -> Result<Term> {
    let float = |term: &Term| match term.data_type.is_floating() {
        true => Ok(term.clone()),
        false => term.number()?.cast(&Float64),
    };
    case(&[bind("isnan", &operands[..1])?, float(&operands[1])?, float(&operands[0])?])
}

/// The value that is `beyond` all the others that are not null.
fn extreme(operands: &[Term], beyond: Ordering) -> Result<Term> {
    let values = comparable(operands)?;
    let (data_type, nullable) =
        (values[0].data_type.clone(), values.iter().all(|value| value.nullable));
    let term = Term::function(values, data_type, move |columns| {
        let mut best = columns[0].clone();
        for other in &columns[1..] {
            let wins = compare(other, &best, &[beyond])?;
            let takes_other = |row| best.is_null(row) || (other.is_valid(row) && wins.value(row));
            let picks: Vec<_> = (0..best.len()).map(|row| (takes_other(row).into(), row)).collect();
            best = arrow_select::interleave::interleave(&[&best, other], &picks)?;
        }
        Ok(best)
    });
    Ok(term.with_nullable(nullable).meaning(Meaning::Lenient))
}
