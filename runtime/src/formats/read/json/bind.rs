//! Infers the schema of a set of JSON files, or checks a given one against their first rows.

use std::sync::Arc;

use super::binding::{Binder, Binding};
use super::columns::{Builder, Slot};
use super::envelope::{Unwrapped, likely_path};
use super::infer::Members;
use super::records::{Layout, Records};
use super::scan::JsonFile;
use super::seen::Seen;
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

    fn zone(&self) -> crate::Zone {
        self.source.zone
    }

    fn bind(&self, files: &[DataFile], target: Option<&Schema>) -> Result<BoundFiles> {
        let options = &self.options;
        let budget = inference_budget(options.infer_from_all_rows, files.len());
        let examined = scheduler::map(files, |file| {
            let examine = || {
                let mut text =
                    TextFile::open(&file.path, options.encoding.as_deref(), options.limits)?;
                if let Some(path) = options.record_path.clone() {
                    text = text
                        .filtered(Arc::new(move |stream| Box::new(Unwrapped::new(stream, &path))));
                }
                let layout = Layout::of(&text, options)?;
                let found = match target {
                    Some(target) => (Survey::default(), check(&text, layout, options, target)?),
                    None => (survey(&text, layout, options, budget)?, Seen::default()),
                };
                Ok((text, layout, found))
            };
            examine().map_err(|error| with_envelope_hint(error, options).in_file(&file.path))
        })?;
        let (mut whole, mut seen) = (Survey::default(), Seen::default());
        for (_, _, found) in &examined {
            whole.merge(&found.0, options)?;
            seen.merge(&found.1);
        }
        let schema = target.cloned().unwrap_or_else(|| {
            let fields = whole.rows.fields(&options.spelling);
            fields
                .iter()
                .map(|field| SchemaColumn::new(field.name(), field.data_type().clone(), true))
                .collect()
        });
        let sampled = whole.is_partial.then(|| "types from the first rows".to_owned());
        let (fields, is_partial) = (schema.fields(), whole.is_partial);
        let set = &Spelling { inferred: is_partial, ..options.spelling.clone() };
        let mut binder = Binder::new(set);
        let bindings: Arc<[Binding]> = match target {
            Some(_) => binder.fields(&fields, &seen, "")?.into(),
            None => Binding::exact(&fields, set).into(),
        };
        let encodings = examined.iter().filter_map(|(file, ..)| file.guess());
        let guesses = distinct(encodings.chain(sampled).chain(binder.into_guesses()));
        let bound = |(file, layout, _)| {
            let (fields, bindings, malformed) =
                (fields.clone(), bindings.clone(), options.malformed.clone());
            Arc::new(JsonFile { file, layout, fields, bindings, is_partial, malformed }) as _
        };
        Ok(BoundFiles { schema, files: examined.into_iter().map(bound).collect(), guesses })
    }
}

/// A first row that is too long is most likely a whole document.
fn with_envelope_hint(error: Error, options: &Options) -> Error {
    if error.line() != Some(1) || error.message() != options.limits.too_long().message() {
        return error;
    }
    let hint = "if the rows are inside the document, use `.record_path(..)`";
    Error::data(format!("{}; {hint}", error.message())).at_line(1)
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

/// Looks for each column in the first batch of rows, and reads on while a date's order is in doubt.
fn check(file: &TextFile, layout: Layout, options: &Options, target: &Schema) -> Result<Seen> {
    let (mut seen, mut records) = (Seen::default(), Records::new(layout, options.limits));
    let (fields, mut is_first) = (target.fields(), true);
    for chunk in layout.runs(file)?.into_iter().flatten() {
        let chunk = chunk?;
        let mut at = chunk.start;
        while at < chunk.end {
            records.advance(&chunk, &mut at)?;
            seen.observe_rows(records.document(&chunk), &records.rows, &fields, &options.spelling);
            if is_first {
                refuse_invalid(&chunk, &mut records, options)?;
                check_first(&chunk, &records, &seen, options, target)?;
            }
            is_first &= records.rows.is_empty();
            if !is_first && !seen.has_doubt() {
                return Ok(seen);
            }
        }
    }
    Ok(seen)
}

/// `seen` is what these very `records` show.
fn check_first(
    chunk: &Chunk,
    records: &Records,
    seen: &Seen,
    options: &Options,
    target: &Schema,
) -> Result<()> {
    let (document, fields) = (records.document(chunk), target.fields());
    // What is ambiguous in one file may be settled by another.
    let Ok(bindings) = Binder::new(&options.spelling).fields(&fields, seen, "") else {
        return Ok(());
    };
    let keys: Vec<&str> = seen.keys().collect();
    let (own, mut problems) = (Names::of_fields(&fields), Problems::default());
    let slots = Builder::new(document, false).split_rows(&records.rows, &fields, &bindings);
    for ((column, slots), binding) in target.iter().zip(slots).zip(&bindings) {
        let is_value = |slot: &Slot| matches!(slot, Slot::Value(_));
        if !slots.iter().any(is_value) && !keys.is_empty() {
            let others = keys.iter().copied().filter(|key| own.find(key) == Ok(None));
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
            let mut builder = Builder::new(document, false);
            builder.column(&[slot], &column.field, binding, "");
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
    let is_object = |row: &&u32| document.node(**row).kind == Kind::Object;
    if let Some((_, path)) =
        records.rows.first().filter(is_object).and_then(|&row| likely_path(document, row, &own))
    {
        let path = options.record_path.iter().chain([&path]).cloned().collect::<Vec<_>>().join(".");
        problems.hint(format!("if the rows are inside the document, use `.record_path({path:?})`"));
    }
    problems.into_result(&Names::new(keys))
}
