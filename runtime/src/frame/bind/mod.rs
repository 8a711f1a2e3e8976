//! Gives an [`Expr`] its meaning over a schema: finds its columns, and checks and converts types.

mod coerce;
mod comparison;
mod functions;
mod operators;
mod widen;

use arrow_array::cast::AsArray;
use arrow_array::{Array, make_array};
use arrow_buffer::NullBuffer;
use arrow_schema::{DataType, Fields};

pub(super) use coerce::unify;
pub(super) use comparison::equatable;
pub(super) use functions::{constant_integer, wrong_count};
pub(super) use operators::{computed, condition};
pub(super) use widen::widened;

use super::Expr;
use super::evaluate::Named;
use super::expr::Node;
use super::meaning::Meaning;
use super::term::Term;
use crate::data::Schema;
use crate::formats::conform::nearest;
use crate::{Error, Result};

/// How many of a frame's names an error lists.
const LISTED_NAMES: usize = 30;

/// Gives some parts of an expression a meaning of their own, as `agg` does to aggregates.
pub(super) type Intercept<'a> = &'a mut dyn FnMut(&Expr) -> Result<Option<Term>>;

pub(super) fn bind(expr: &Expr, schema: &Schema) -> Result<Term> {
    bind_with(expr, schema, &mut |_| Ok(None))
}

/// The term, and the name of the column that it gives.
pub(super) fn bind_named(expr: &Expr, schema: &Schema) -> Result<Named> {
    let term = bind(expr, schema)?;
    Ok((output_name(expr, schema), term))
}

/// The terms of a condition's outermost `AND`s.
pub(super) fn conjuncts(test: &Expr, schema: &Schema) -> Result<Vec<Named>> {
    fn split(test: &Expr, term: &Term, found: &mut Vec<Named>) {
        match test.is_call("AND") {
            true => test
                .arguments
                .iter()
                .zip(term.operands.iter())
                .for_each(|(part, term)| split(part, term, found)),
            false => found.push((test.to_string(), term.clone())),
        }
    }
    let whole =
        condition(&bind(test, schema)?).map_err(|error| error.in_column(test.to_string()))?;
    let mut found = Vec::new();
    split(test, &whole, &mut found);
    Ok(found)
}

pub(super) fn output_name(expr: &Expr, schema: &Schema) -> String {
    match &*expr.node {
        Node::Column(name, path) if matches!(find_in(schema, name), Ok(None)) => {
            path[path.len() - 1].clone()
        }
        Node::Cast { .. } if matches!(*expr.arguments[0].node, Node::Column(..)) => {
            output_name(&expr.arguments[0], schema)
        }
        _ => expr.to_string(),
    }
}

pub(super) fn bind_with(expr: &Expr, schema: &Schema, intercept: Intercept) -> Result<Term> {
    if let Some(term) = intercept(expr)? {
        return Ok(term.written_as(expr));
    }
    if let Node::Over(_) = *expr.node {
        let message =
            "a window function needs a `select` or a `with_column` that does not aggregate";
        return Err(Error::invalid_argument(message).in_column(expr.to_string()));
    }
    let mut operands = Vec::with_capacity(expr.arguments.len());
    for argument in expr.arguments.iter() {
        operands.push(bind_with(argument, schema, intercept)?);
    }
    match apply(expr, operands, schema) {
        Ok(term) => Ok(term.written_as(expr)),
        Err(error) if error.column().or(error.value()).is_some() => Err(error),
        Err(error) => Err(error.in_column(expr.to_string())),
    }
}

fn apply(expr: &Expr, mut operands: Vec<Term>, schema: &Schema) -> Result<Term> {
    match &*expr.node {
        Node::Column(name, path) => {
            if let Some(position) = find_in(schema, name)? {
                return Ok(Term::column(schema, position));
            }
            let fields = schema.fields();
            let root = position(&fields, &path[0]).map_err(|error| match path.len() {
                1 => error,
                _ => position(&fields, name).err().unwrap_or(error),
            });
            path[1..].iter().try_fold(Term::column(schema, root?), |term, name| field(term, name))
        }
        Node::Literal(value) => Ok(coerce::literal(value)),
        Node::Call(name) => call(name, &operands),
        Node::Field(name) => field(operands.remove(0), name),
        Node::Cast { to, or_null } => operands[0].cast_or(&to.to_arrow()?, *or_null),
        Node::Alias(_) => Ok(operands.remove(0)),
        Node::Star => Err(Error::invalid_argument("`*` can stand only in `select` and `count`")),
        Node::Order(_) => Err(Error::invalid_argument("`asc` and `desc` belong in `sort`")),
        Node::Aliases(_) => Err(Error::invalid_argument("`aliases` must follow an `explode`")),
        Node::Over(_) => unreachable!("it was refused before its arguments were bound"),
        Node::Invalid(error) => Err(error.clone()),
    }
}

/// An operator or a function of one row, by its name.
pub(super) fn call(name: &str, operands: &[Term]) -> Result<Term> {
    operators::bind(name, operands).unwrap_or_else(|| functions::bind(name, operands))
}

fn field(record: Term, name: &str) -> Result<Term> {
    let DataType::Struct(fields) = record.data_type.clone() else {
        let message = format!("{} has no fields", record.type_name());
        return Err(Error::schema(message).in_column(name));
    };
    let at = position(&fields, name)?;
    let nullable = record.nullable || fields[at].is_nullable();
    let term = Term::function(vec![record], fields[at].data_type().clone(), move |records| {
        let values = records[0].as_struct().column(at);
        if records[0].null_count() == 0 || values.data_type().is_null() {
            return Ok(values.clone());
        }
        let nulls = NullBuffer::union(records[0].nulls(), values.nulls());
        Ok(make_array(values.to_data().into_builder().nulls(nulls).build()?))
    });
    Ok(term.with_nullable(nullable).meaning(Meaning::Strict))
}

/// Every field that `name` can mean: those that have it exactly, or else in another case.
pub(super) fn matches(fields: &Fields, name: &str) -> Vec<usize> {
    matches_among(fields.iter().map(|field| field.name().as_str()), name)
}

fn matches_among<'a>(names: impl Iterator<Item = &'a str> + Clone, name: &str) -> Vec<usize> {
    let names = names.enumerate();
    let exact = Vec::from_iter(names.clone().filter(|(_, own)| *own == name).map(|(at, _)| at));
    if !exact.is_empty() {
        return exact;
    }
    let lower = name.to_lowercase();
    let is_match = |own: &str| match own.is_ascii() {
        true => own.eq_ignore_ascii_case(&lower),
        false => own.to_lowercase() == lower,
    };
    names.filter(|(_, own)| is_match(own)).map(|(at, _)| at).collect()
}

pub(super) fn find(fields: &Fields, name: &str) -> Result<Option<usize>> {
    only(&matches(fields, name), name)
}

/// [`find`] among a frame's own columns.
pub(super) fn find_in(schema: &Schema, name: &str) -> Result<Option<usize>> {
    only(&matches_among(schema.iter().map(|column| column.field.name().as_str()), name), name)
}

fn only(matches: &[usize], name: &str) -> Result<Option<usize>> {
    match *matches {
        [] => Ok(None),
        [only] => Ok(Some(only)),
        _ => {
            let message = "several columns have this name; join on it by name, or rename one first";
            Err(Error::schema(message).in_column(name))
        }
    }
}

pub(super) fn position(fields: &Fields, name: &str) -> Result<usize> {
    find(fields, name)?.ok_or_else(|| {
        let names = || fields.iter().map(|field| field.name().as_str());
        let hint = nearest(name, names()).map(|near| format!(" (did you mean `{near}`?)"));
        let mut listed: Vec<String> =
            names().take(LISTED_NAMES).map(crate::display::escaped).collect();
        listed.extend((fields.len() > LISTED_NAMES).then(|| "...".to_owned()));
        let (hint, listed) = (hint.unwrap_or_default(), listed.join(", "));
        Error::schema(format!("no such column{hint}; the columns are [{listed}]")).in_column(name)
    })
}
