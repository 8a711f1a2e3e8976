//! Infers the schema of a set of JSON files, or checks a given one against their first rows.

use std::sync::Arc;

use super::columns::{BARE_COLUMN, Builder, Slot};
use super::infer::Members;
use super::records::{Layout, Records};
use super::scan::JsonFile;
use super::tape::Kind;
use super::{JsonReader, Options};
use crate::data::{Schema, SchemaColumn};
use crate::formats::conform::{Names, Problems, nearest, type_name};
use crate::formats::read::files::DataFile;
use crate::formats::read::lines::{Chunk, Chunks, TextFile, survey_runs};
use crate::formats::read::scan::{BoundFiles, Format};
use crate::formats::read::values::Spelling;
use crate::formats::read::{distinct, inference_budget};
use crate::{Error, Result, scheduler};

impl Format for JsonReader {
    fn name(&self) -> &'static str {
        "json"
    }

    fn bind(&self, files: &[DataFile], target: Option<&Schema>) -> Result<BoundFiles> {
        let options = &self.options;
        let budget = inference_budget(options.infer_from_all_rows, files.len());
        let examined = scheduler::map(files, |file| {
            let examine = || {
                let text = TextFile::open(&file.path, options.encoding.as_deref(), options.limits)?;
                let layout = Layout::of(&text, options)?;
                let survey = match target {
                    Some(target) => {
                        check(&text, layout, options, target).map(|()| Survey::default())?
                    }
                    None => survey(&text, layout, options, budget)?,
                };
                Ok((text, layout, survey))
            };
            examine().map_err(|error: Error| error.in_file(&file.path))
        })?;
        let mut whole = Survey::default();
        examined.iter().try_for_each(|(_, _, survey)| whole.merge(survey, options))?;
        let schema = target.cloned().unwrap_or_else(|| {
            let fields = whole.rows.fields(&options.spelling);
            fields
                .iter()
                .map(|field| SchemaColumn::new(field.name(), field.data_type().clone(), true))
                .collect()
        });
        let sampled = whole.is_partial.then(|| "types from the first rows".to_owned());
        let guesses =
            distinct(examined.iter().filter_map(|(file, ..)| file.guess()).chain(sampled));
        let spelling = Spelling { inferred: whole.is_partial, ..options.spelling.clone() };
        let fields = schema.fields();
        let bound = |(file, layout, _)| {
            let (fields, spelling, malformed) =
                (fields.clone(), spelling.clone(), options.malformed.clone());
            Arc::new(JsonFile { file, layout, fields, spelling, malformed }) as _
        };
        Ok(BoundFiles { schema, files: examined.into_iter().map(bound).collect(), guesses })
    }
}

#[derive(Default)]
struct Survey {
    rows: Members,
    bytes: u64,
    is_partial: bool,
}

impl Survey {
    fn merge(&mut self, other: &Survey, options: &Options) -> Result<()> {
        self.bytes += other.bytes;
        self.is_partial |= other.is_partial;
        self.rows.merge(&other.rows, &options.limits)
    }
}

fn survey(file: &TextFile, layout: Layout, options: &Options, budget: u64) -> Result<Survey> {
    let survey_run = |chunks: Chunks| {
        let (mut survey, mut records) = (Survey::default(), Records::new(layout, options.limits));
        for chunk in chunks {
            let chunk = chunk?;
            let mut at = chunk.start;
            while at < chunk.end {
                if survey.bytes >= budget {
                    return Ok(Survey { is_partial: true, ..survey });
                }
                let start = at;
                records.advance(&chunk, &mut at)?;
                refuse_invalid(&chunk, &mut records, options)?;
                survey.bytes += (at - start) as u64;
                let document = records.document(&chunk);
                for &row in &records.rows {
                    let observed =
                        survey.rows.observe(document, row, &options.spelling, &options.limits);
                    observed
                        .map_err(|error| chunk.locate(error, document.node(row).start as usize))?;
                }
            }
        }
        Ok(survey)
    };
    let mut whole = Survey::default();
    let is_complete = survey_runs(layout.runs(file)?, survey_run, |part| {
        whole.merge(&part, options)?;
        Ok(whole.bytes < budget)
    })?;
    Ok(Survey { is_partial: whole.is_partial || !is_complete, ..whole })
}

/// A file in which nothing is JSON has no columns, and must not pass for an empty one.
fn refuse_invalid(chunk: &Chunk, records: &mut Records, options: &Options) -> Result<()> {
    match records.invalid.drain(..).next() {
        Some((line, error)) if records.rows.is_empty() && options.malformed.is_none() => {
            Err(chunk.locate(error, line.start))
        }
        _ => Ok(()),
    }
}

/// Looks for each column in the first batch of rows.
fn check(file: &TextFile, layout: Layout, options: &Options, target: &Schema) -> Result<()> {
    let first = layout.runs(file)?.into_iter().flatten().next();
    let Some(chunk) = first.transpose()? else { return Ok(()) };
    let mut records = Records::new(layout, options.limits);
    records.advance(&chunk, &mut { chunk.start })?;
    refuse_invalid(&chunk, &mut records, options)?;
    let (document, fields) = (records.document(&chunk), target.fields());
    let keys = distinct(records.rows.iter().flat_map(|&row| match document.node(row).kind {
        Kind::Object => document.members(row).map(|(key, _)| document.text_of(key)).collect(),
        _ => vec![BARE_COLUMN.into()],
    }));
    let new_builder = || Builder { document, spelling: &options.spelling, faults: Vec::new() };
    let (own, mut problems) = (Names::of_fields(&fields), Problems::default());
    for (column, slots) in target.iter().zip(new_builder().split_rows(&records.rows, &fields)) {
        let is_value = |slot: &Slot| matches!(slot, Slot::Value(_));
        if !slots.iter().any(is_value) && !keys.is_empty() {
            let others = keys.iter().map(|key| &**key).filter(|key| own.find(key) == Ok(None));
            let near = nearest(column.field.name(), others.clone());
            // Writers leave out nulls, so an optional key is missed only if it looks misspelled.
            let is_missed = !column.is_nullable() || near.is_some() || others.count() == keys.len();
            if is_missed && !column.has_default() {
                problems.missing(column, near);
            }
        }
        let is_null =
            |slot: &Slot| matches!(slot, Slot::Value(id) if document.node(*id).kind == Kind::Null);
        let values: Vec<Slot> =
            slots.into_iter().filter(|slot| is_value(slot) && !is_null(slot)).collect();
        // One bad value is the scan's to report. A column is mistyped if it has no good one.
        let mut faults = values.iter().map(|&slot| {
            let mut builder = new_builder();
            builder.column(&[slot], &column.field, "");
            builder.faults.into_iter().find(|fault| fault.is_mistyped)
        });
        if let Some(Some(first)) = faults.next().filter(|_| values.len() > 1)
            && faults.all(|fault| fault.is_some())
        {
            let error = chunk.locate(first.error, document.node(first.node).start as usize);
            problems.add(
                column,
                format!("cannot be read as {} ({error})", type_name(column.data_type())),
            );
        }
    }
    problems.into_result(&Names::new(keys))
}
