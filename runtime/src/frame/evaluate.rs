//! The steps that filter a frame and compute its columns, as loops that are interpreted.

use super::comparisons::comparisons;
use super::meaning::predicate;
use super::term::Term;
use crate::data::{Batch, Schema};
use crate::kernel::{Code, Conjunct, Kernel, Outcome};
use crate::plan::{Plan, Projection};

/// A term, and the text that `explain` and errors know it by.
pub(super) type Named = (String, Term);

/// The method of a frame that a step belongs to, which its errors name.
pub(super) type Stage = &'static str;

fn reads(term: &Term) -> Vec<usize> {
    let mut reads = term.reads();
    reads.sort_unstable();
    reads.dedup();
    reads
}

/// Tests the `conditions` in turn. Their columns are at `positions`, and errors name the `whole`.
pub(super) fn testing(
    stage: Stage,
    conditions: Vec<Named>,
    whole: String,
    positions: Vec<usize>,
) -> Kernel {
    let conjunct = |(pass, (text, term)): (usize, &Named)| Conjunct {
        text: text.clone().into(),
        reads: reads(term),
        is_pure: term.is_pure(),
        is_movable: term.is_pure(),
        predicate: predicate(term),
        equality: term.equated_columns(),
        comparisons: comparisons(term),
        pass: Some(pass),
        stage: 0,
    };
    let conjuncts = conditions.iter().enumerate().map(conjunct).collect();
    let code = Code::interpreted(conjuncts, Vec::new(), true, move |run| {
        let mut kept: Option<Vec<u32>> = None;
        for (_, (_, term)) in
            conditions.iter().enumerate().filter(|&(at, _)| run.switches.tests(at))
        {
            let selected: Option<Batch> =
                kept.as_ref().map(|rows| run.inputs.select(&rows.clone().into()));
            let passed = term.true_rows(selected.as_ref().unwrap_or(run.inputs));
            let mut passed = passed.map_err(|failure| failure.in_stage(stage, &whole))?;
            kept.iter().for_each(|rows| passed.iter_mut().for_each(|at| *at = rows[*at as usize]));
            kept = Some(passed);
        }
        Ok(Outcome::new(kept, Vec::new()))
    });
    Kernel::new(code, positions)
}

pub(super) fn filter(input: &Plan, conditions: Vec<Named>, whole: String) -> Plan {
    input.run_loop(
        testing("filter", conditions, whole, (0..input.schema().len()).collect()),
        Vec::new(),
    )
}

/// Exactly these columns.
pub(super) fn select(stage: Stage, input: &Plan, columns: Vec<Named>) -> Plan {
    let (widened, positions) = append(stage, input, columns.clone());
    let described = columns.iter().map(|(name, term)| term.named(name));
    widened.project(described.zip(positions.into_iter().map(Projection::Column)))
}

/// Adds to the input those of `terms` that are not already its columns, and gives the position of each.
pub(super) fn append(stage: Stage, input: &Plan, terms: Vec<Named>) -> (Plan, Vec<usize>) {
    let (width, mut computed) = (input.schema().len(), Vec::new());
    let mut place = |(name, term): Named| {
        term.position().unwrap_or_else(|| {
            computed.push((name, term));
            width + computed.len() - 1
        })
    };
    let positions = terms.into_iter().map(&mut place).collect();
    if computed.is_empty() {
        return (input.clone(), positions);
    }
    let mut inputs: Vec<usize> = computed.iter().flat_map(|(_, term)| term.reads()).collect();
    inputs.sort_unstable();
    inputs.dedup();
    computed.iter_mut().for_each(|(_, term)| *term = term.among(&inputs));
    let outputs = computed.iter().map(|(name, term)| (term.named(name), reads(term))).collect();
    let is_pure = computed.iter().all(|(_, term)| term.is_pure());
    let code = Code::interpreted(Vec::new(), Vec::new(), is_pure, move |run| {
        let column = |((name, term), wanted): (&Named, &bool)| {
            let column = wanted.then(|| term.evaluate_lazily(run.inputs)).transpose();
            column.map_err(|failure| failure.in_stage(stage, name))
        };
        let outputs = computed.iter().zip(run.wanted).map(column).collect::<crate::Result<_>>()?;
        Ok(Outcome::new(None, outputs))
    });
    (input.run_loop(Kernel::new(code, inputs), outputs), positions)
}

pub(super) fn columns_of(schema: &Schema) -> Vec<Named> {
    (0..schema.len()).map(|at| (schema[at].name.to_string(), Term::column(schema, at))).collect()
}
