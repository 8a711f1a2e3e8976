//! The functions of one row that a frame knows by name, as tables with a row for each.

mod arrays;
mod choices;
mod date_pattern;
mod dates;
mod numbers;
mod regex;
mod rows;
mod text;

use arrow_array::Array;

use self::rows::{Body, Kind};
use crate::formats::conform::nearest;
use crate::frame::compute::exact;
use crate::frame::term::Term;
use crate::frame::{aggregate, explode, window};
use crate::{Error, Result};

static TABLES: [&[Function]; 6] = [
    arrays::FUNCTIONS,
    choices::FUNCTIONS,
    dates::FUNCTIONS,
    numbers::FUNCTIONS,
    regex::FUNCTIONS,
    text::FUNCTIONS,
];

/// Functions of Spark that are one letter from one of ours, and mean something else.
const LOOK_ALIKES: [&str; 12] = [
    "acosh", "asinh", "atanh", "bin", "cot", "map", "rand", "sec", "seconds", "sha", "to_time",
    "years",
];

/// No greatest number of arguments.
const MANY: usize = usize::MAX;

#[derive(Clone, Copy)]
struct Function {
    /// With spaces between them. Rows may share a name if they take different numbers of arguments.
    names: &'static str,
    least_arguments: usize,
    most_arguments: usize,
    binding: Binding,
    can_fail: bool,
    /// Whether it can be null where no argument is.
    can_be_null: bool,
}

#[derive(Clone, Copy)]
enum Binding {
    Terms(fn(&[Term]) -> Result<Term>),
    Rows(&'static [Kind], Kind, Body),
    Real(fn(f64) -> f64),
}

const fn function(names: &'static str, least: usize, most: usize, binding: Binding) -> Function {
    let (least_arguments, most_arguments) = (least, most);
    Function {
        names,
        least_arguments,
        most_arguments,
        binding,
        can_fail: false,
        can_be_null: false,
    }
}

/// A function that settles its own types, or is made of others.
const fn terms(
    names: &'static str,
    [least, most]: [usize; 2],
    bind: fn(&[Term]) -> Result<Term>,
) -> Function {
    function(names, least, most, Binding::Terms(bind))
}

/// A function of fixed types that is computed a row at a time, and is null if any argument is.
const fn rows(names: &'static str, takes: &'static [Kind], gives: Kind, body: Body) -> Function {
    function(names, takes.len(), takes.len(), Binding::Rows(takes, gives, body))
}

/// A function from a double to a double.
const fn real(names: &'static str, body: fn(f64) -> f64) -> Function {
    function(names, 1, 1, Binding::Real(body))
}

impl Function {
    /// Its last `count` arguments may be left out.
    const fn optional(self, count: usize) -> Function {
        Function { least_arguments: self.most_arguments - count, ..self }
    }

    /// It may give an `Err` for more than a bad [`Kind::Pattern`], or a null for an overflow.
    const fn fallible(self) -> Function {
        Function { can_fail: true, ..self }
    }

    const fn nullable(self) -> Function {
        Function { can_be_null: true, ..self }
    }

    fn bind(&self, operands: &[Term]) -> Result<Term> {
        match self.binding {
            Binding::Terms(bind) => bind(operands),
            Binding::Rows(takes, gives, body) => rows::bind(self, takes, gives, body, operands),
            Binding::Real(body) => numbers::bind_real(body, &operands[0]),
        }
    }
}

fn all() -> impl Iterator<Item = &'static Function> {
    TABLES.iter().copied().flatten()
}

pub(super) fn bind(name: &str, operands: &[Term]) -> Result<Term> {
    let found = all().find(|function| {
        (function.least_arguments..=function.most_arguments).contains(&operands.len())
            && function.names.split(' ').any(|own| own == name)
    });
    found.ok_or_else(|| unknown(name, operands.len()))?.bind(operands)
}

fn unknown(name: &str, arguments: usize) -> Error {
    let mut known: Vec<&str> = all().flat_map(|function| function.names.split(' ')).collect();
    Error::invalid_argument(if known.contains(&name) {
        return wrong_count(name, arguments);
    } else if aggregate::names().contains(&name) {
        format!("`{name}` is an aggregate; use it in `agg` or with `over`, and not inside another")
    } else if window::names().contains(&name) {
        format!("`{name}` is a window function, and needs `over`")
    } else if explode::NAMES.contains(&name) {
        format!("`{name}` must be a whole column of `select` or `with_column`")
    } else if matches!(name, "grouping" | "grouping_id") {
        format!("`{name}` belongs in the `agg` of a `rollup` or a `cube`")
    } else if name == aggregate::FILTER {
        "only an aggregate takes a filter".to_owned()
    } else if let Some(function) = name.strip_suffix("_distinct") {
        format!("a frame takes `DISTINCT` only in `count`, not in `{function}`")
    } else {
        known.extend([aggregate::names(), window::names(), explode::NAMES.into()].concat());
        // Names further apart, such as `try_sum` and `sum`, are most often different functions.
        let near = nearest(name, known)
            .filter(|near| strsim::osa_distance(name, near) == 1 && !LOOK_ALIKES.contains(&name));
        let hint = near.map(|near| format!(" (did you mean `{near}`?)")).unwrap_or_default();
        format!("a frame has no function `{name}`{hint}; `pipeline!` takes any Rust")
    })
}

pub(in crate::frame) fn wrong_count(name: &str, arguments: usize) -> Error {
    Error::invalid_argument(format!("`{name}` does not take {arguments} arguments"))
}

/// `what` starts the error's sentence.
pub(in crate::frame) fn constant_integer(term: &Term, what: &str) -> Result<i128> {
    let value = term.value().filter(|value| value.data_type().is_integer() && value.is_valid(0));
    let value = value.ok_or_else(|| Error::schema(format!("{what} must be a constant integer")))?;
    Ok(exact(value).value(0))
}
