//! `explode` and its kin, which make a row of each item of an array or entry of a map.

use std::sync::Arc;

use arrow_array::{ArrayRef, Int32Array, UInt32Array};
use arrow_schema::DataType;
use arrow_select::take::take;

use super::Expr;
use super::bind::wrong_count;
use super::compute::{Items, item_fields};
use super::evaluate::{self, Named, Stage};
use super::expr::Node;
use super::term::Term;
use crate::data::{Column, SchemaColumn};
use crate::kernel::{Code, Kernel, Label, Outcome};
use crate::plan::Plan;
use crate::{Error, Result};

pub(super) const NAMES: [&str; 4] = ["explode", "explode_outer", "posexplode", "posexplode_outer"];

/// A call of one of those, as a whole column.
pub(super) struct Generator<'a> {
    name: &'static str,
    call: &'a Expr,
    aliases: Option<&'a [String]>,
}

impl<'a> Generator<'a> {
    pub(super) fn of(column: &'a Expr) -> Option<Generator<'a>> {
        let aliases = match &*column.node {
            Node::Alias(name) => std::slice::from_ref(name),
            Node::Aliases(names) => names,
            _ => {
                let name = NAMES.into_iter().find(|name| column.is_call(name))?;
                return Some(Generator { name, call: column, aliases: None });
            }
        };
        Some(Generator { aliases: Some(aliases), ..Generator::of(&column.arguments[0])? })
    }

    pub(super) fn collection(&self) -> Result<&'a Expr> {
        match &self.call.arguments[..] {
            [only] => Ok(only),
            others => Err(wrong_count(self.name, others.len())),
        }
    }

    /// The repeated rows, which have more columns than `input`, and the generator's among them.
    pub(super) fn apply(
        &self,
        stage: Stage,
        input: &Plan,
        collection: Term,
    ) -> Result<(Plan, Vec<Named>)> {
        let (has_position, is_outer) = (self.name.starts_with("pos"), self.name.ends_with("outer"));
        let columns = self.columns(&collection.data_type, has_position, is_outer);
        let columns = columns.map_err(|error| error.in_column(self.call.to_string()))?;
        let (input, source) =
            evaluate::append(stage, input, vec![(self.call.to_string(), collection)]);
        let code = Code::repeating(Label::Stages(&["explode"]), move |run| {
            exploded(&run.inputs.column(0).dense(), run.wanted, has_position, is_outer)
        });
        let outputs = columns.into_iter().map(|column| (column, vec![0])).collect();
        let repeated = input.run_loop(Kernel::new(code.always_reading(vec![0]), source), outputs);
        let added = evaluate::columns_of(repeated.schema()).split_off(input.schema().len());
        Ok((repeated, added))
    }

    fn columns(
        &self,
        collection: &DataType,
        has_position: bool,
        is_outer: bool,
    ) -> Result<Vec<SchemaColumn>> {
        let fields = item_fields(collection)?;
        let names: &[&str] = if fields.len() == 1 { &["col"] } else { &["key", "value"] };
        let mut columns = Vec::from_iter(
            has_position.then(|| SchemaColumn::new("pos", DataType::Int32, is_outer)),
        );
        columns.extend(fields.iter().zip(names).map(|(field, name)| {
            SchemaColumn::new(name, field.data_type().clone(), field.is_nullable() || is_outer)
        }));
        match self.aliases {
            None => Ok(columns),
            Some(names) if names.len() == columns.len() => {
                Ok(columns.iter().zip(names).map(|(column, name)| column.renamed(name)).collect())
            }
            Some(names) => Err(Error::invalid_argument(format!(
                "this gives {} columns, not {}; name them with `aliases`",
                columns.len(),
                names.len()
            ))),
        }
    }
}

fn exploded(
    collections: &ArrayRef,
    wanted: &[bool],
    has_position: bool,
    is_outer: bool,
) -> Result<Outcome> {
    let items = Items::of(collections);
    let (mut rows, mut places, mut positions) = (Vec::new(), Vec::new(), Vec::new());
    for row in 0..collections.len() {
        let span = items.span(row);
        if span.is_empty() && is_outer {
            places.push(None);
            positions.push(None);
        }
        positions.extend((0..span.len() as i32).map(Some));
        places.extend(span.map(|at| Some(at as u32)));
        rows.resize(places.len(), row as u32);
    }
    let (places, mut outputs) = (UInt32Array::from(places), Vec::new());
    if has_position {
        outputs.push(
            wanted[0].then(|| Column::from(Arc::new(Int32Array::from(positions)) as ArrayRef)),
        );
    }
    for column in items.columns {
        let taken = wanted[outputs.len()].then(|| take(column, &places, None));
        outputs.push(taken.transpose()?.map(Column::from));
    }
    Ok(Outcome::new(Some(rows), outputs))
}
