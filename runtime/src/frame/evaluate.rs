//! The operator that filters a frame and computes its columns.

use std::sync::Arc;

use super::term::Term;
use crate::Result;
use crate::data::{Batch, Schema};
use crate::operators::{Project, Source};
use crate::plan::{Operator, Partition, Plan, Request};

/// A term, and the text that `explain` and errors know it by.
pub(super) type Named = (String, Term);

pub(super) struct Evaluate {
    input: Plan,
    condition: Option<Named>,
    outputs: Vec<Term>,
    schema: Schema,
}

impl Evaluate {
    pub(super) fn filter(input: Plan, condition: Named) -> Plan {
        let schema = input.schema().clone();
        let outputs = (0..schema.len()).map(|at| Term::column(&schema, at)).collect();
        Arc::new(Evaluate { input, condition: Some(condition), outputs, schema })
    }

    pub(super) fn select(input: Plan, columns: impl IntoIterator<Item = Named>) -> Plan {
        let (schema, outputs): (Vec<_>, Vec<_>) =
            columns.into_iter().map(|(name, term)| (term.named(&name), term)).unzip();
        let sources = outputs.iter().map(|term| term.position().map(Source::Column));
        match sources.collect::<Option<Vec<_>>>() {
            Some(sources) => Project::plan(input, schema.into_iter().zip(sources)),
            None => {
                let schema = schema.into_iter().collect();
                Arc::new(Evaluate { input, condition: None, outputs, schema })
            }
        }
    }

    /// Adds to the input those of `terms` that are not already its columns, and gives the position
    /// of each.
    pub(super) fn append(
        input: Plan,
        terms: impl IntoIterator<Item = Named>,
    ) -> (Plan, Vec<usize>) {
        let mut columns = columns_of(input.schema());
        let mut place = |(name, term): Named| {
            term.position().unwrap_or_else(|| {
                columns.push((name, term));
                columns.len() - 1
            })
        };
        let positions = terms.into_iter().map(&mut place).collect();
        (Evaluate::select(input, columns), positions)
    }

    fn input_request(&self, request: &Request) -> Request {
        let outputs = request.positions().map(|position| &self.outputs[position]);
        let terms = outputs.chain(self.condition.iter().map(|(_, condition)| condition));
        let limit = request.limit.filter(|_| self.condition.is_none());
        Request::of(self.input.schema(), terms.flat_map(Term::reads)).with_limit(limit)
    }
}

pub(super) fn columns_of(schema: &Schema) -> Vec<Named> {
    (0..schema.len()).map(|at| (schema[at].name.to_string(), Term::column(schema, at))).collect()
}

impl Operator for Evaluate {
    fn schema(&self) -> &Schema {
        &self.schema
    }

    fn inputs(&self, request: &Request) -> Vec<(&Plan, Request)> {
        vec![(&self.input, self.input_request(request))]
    }

    fn describe(&self, request: &Request) -> Vec<String> {
        let computed = request.positions().filter(|&at| self.outputs[at].position().is_none());
        vec![match &self.condition {
            Some((text, _)) => format!("Filter {text}"),
            None => format!("Compute {}", self.schema.list(computed)),
        }]
    }

    fn open(&self, request: &Request) -> Result<Vec<Partition>> {
        let wanted: Arc<[Option<Term>]> = (self.outputs.iter().zip(&request.columns))
            .map(|(term, &wanted)| wanted.then(|| term.clone()))
            .collect();
        let run = |partition: Partition| {
            let (wanted, schema) = (wanted.clone(), self.schema.clone());
            let condition = self.condition.clone();
            partition.map_batches(move |mut batch| {
                if let Some((text, condition)) = &condition {
                    let rows =
                        condition.true_rows(&batch).map_err(|error| error.in_column(text))?;
                    if rows.len() < batch.len {
                        batch = batch.select(&rows.into());
                    }
                }
                let column = |(at, term): (usize, &Option<Term>)| {
                    let column = term.as_ref().map(|term| term.evaluate_lazily(&batch)).transpose();
                    column.map_err(|error| error.in_column(&*schema[at].name))
                };
                let columns = wanted.iter().enumerate().map(column).collect::<Result<_>>()?;
                Ok(Batch { columns, len: batch.len })
            })
        };
        Ok(self.input.start(&self.input_request(request))?.into_iter().map(run).collect())
    }
}
