//! Settles the schema of a set of CSV files, and where and how each file has each column.

use std::path::Path;
use std::sync::Arc;

use arrow_schema::DataType;

use super::header::unique_names;
use super::infer::infer;
use super::parse::CsvFile;
use super::rows::{BLANK, COMMENT, Rows};
use super::skipped::Skipped;
use super::sniff::sniff;
use super::survey::{self, Survey};
use super::table::Table;
use super::{CsvReader, Options};
use crate::data::Schema;
use crate::formats::conform::{Names, Problems, type_name};
use crate::formats::read::files::DataFile;
use crate::formats::read::input_names::InputNames;
use crate::formats::read::scan::{BoundFile, BoundFiles, EmptyFile, Format};
use crate::formats::read::values::{Context, Evidence, Spelling, is_parsable};
use crate::formats::read::{distinct, inference_budget};
use crate::{Error, Result, scheduler};

impl Format for CsvReader {
    fn name(&self) -> &'static str {
        "csv"
    }

    fn zone(&self) -> crate::Zone {
        self.source.zone
    }

    fn bind(&self, files: &[DataFile], target: Option<&Schema>) -> Result<BoundFiles> {
        bind(&self.options, files, target, &|path| sniff(path, &self.options, target))
    }
}

/// `find_table` gives `None` for a file with no record.
pub(in crate::formats::read) fn bind(
    options: &Options,
    files: &[DataFile],
    target: Option<&Schema>,
    find_table: &(dyn Fn(&Path) -> Result<Option<Table>> + Sync),
) -> Result<BoundFiles> {
    let budget = inference_budget(options.infer_from_all_rows, files.len());
    let examined = scheduler::map(files, |file| {
        let examine = || {
            let table = find_table(&file.path)?;
            table.map(|table| Examined::new(table, options, target, budget)).transpose()
        };
        examine().map_err(|error: Error| error.in_file(&file.path))
    })?;
    let present: Vec<&Examined> = examined.iter().flatten().collect();
    let schema = target.cloned().unwrap_or_else(|| infer(&present, &options.spelling));
    let is_partial = target.is_none() && !present.iter().all(|file| file.survey.is_complete);
    let names = InputNames::new(&schema, present.iter().map(|file| &file.names));
    let mut folder = vec![Evidence::default(); schema.len()];
    for file in &present {
        let positions = names.locate(&file.names, &mut Problems::default());
        for (evidence, position) in folder.iter_mut().zip(positions) {
            position.into_iter().for_each(|at| evidence.merge(&file.survey.columns[at]));
        }
    }
    let binder = Binder { options, schema: &schema, folder: &folder, is_partial, names: &names };
    let bound = scheduler::map(&examined, |file| match file {
        Some(file) => binder.bind(file).map_err(|error| file.locate(error)),
        None => Ok((Arc::new(EmptyFile) as _, Default::default())),
    })?;
    let (files, (guesses, skipped)): (_, (Vec<_>, Vec<_>)) = bound.into_iter().unzip();
    let sampled = is_partial.then(|| "types from the first rows".to_owned());
    let mut skipped = distinct(skipped.concat());
    if skipped.len() > LISTED_SKIPS {
        skipped.splice(LISTED_SKIPS.., ["more lines skipped".to_owned()]);
    }
    let guesses = guesses.concat().into_iter().chain(sampled).chain(names.lookalikes());
    Ok(BoundFiles { schema: schema.clone(), files, guesses: distinct(guesses.chain(skipped)) })
}

/// How many kinds of skipped lines `explain` shows. Each has its warning.
const LISTED_SKIPS: usize = 8;

/// A file that has been looked at.
pub(super) struct Examined {
    pub(super) table: Table,
    pub(super) labels: Vec<String>,
    names: Names,
    pub(super) survey: Survey,
}

impl Examined {
    fn new(
        table: Table,
        options: &Options,
        target: Option<&Schema>,
        budget: u64,
    ) -> Result<Examined> {
        let width = table.shape.width;
        let labels: Vec<String> = match (&table.names, target) {
            (Some(names), Some(target)) => names_for(target, names),
            (Some(names), None) => unique_names(names),
            (None, Some(target))
                if target.len() == width || (target.len() < width && options.header.is_some()) =>
            {
                target.iter().map(|column| column.field.name().clone()).collect()
            }
            (None, Some(target)) => {
                let error = Error::schema(format!(
                    "the file has no header, so its {width} columns go to the fields in order, but \
                     there are {} fields; if the first row is a header, use `.header(true)`, and to \
                     read just the first columns, `.header(false)`",
                    target.len()
                ));
                return Err(table.shape.locate(error, |_| None));
            }
            (None, None) => unique_names(&vec![String::new(); width]),
        };
        let names = Names::new(&labels);
        let set = &options.spelling;
        let mut survey = match target {
            Some(_) => Survey::of_head(&table, set)?,
            None => Survey::of_rows(&table, set, budget, &|_| false)?,
        };
        let mut typed: Vec<(usize, DataType)> = match target {
            Some(target) => (target.iter())
                .filter_map(|column| {
                    Some((names.find(column.field.name()).ok()??, column.data_type().clone()))
                })
                .collect(),
            None => {
                survey.columns.iter().map(|column| column.inferred_type(true)).enumerate().collect()
            }
        };
        typed.retain(|(_, data_type)| data_type != &DataType::Utf8View);
        // Dates that are in order can stay ambiguous for a long time, so read on until they are not.
        let is_decided = |survey: &Survey| {
            let context = Context::new(&survey.columns, &table.shape.dialect.delimiter);
            typed.iter().all(|(at, data_type)| {
                context.spelling(&survey.columns[*at], &Evidence::default(), set, data_type).is_ok()
            })
        };
        if !survey.is_complete && !is_decided(&survey) {
            let doubted: Vec<usize> = typed
                .iter()
                .map(|column| column.0)
                .filter(|&at| survey.columns[at].has_doubt())
                .collect();
            let is_enough =
                |survey: &Survey| doubted.iter().all(|&at| survey.columns[at].has_votes());
            let further = Survey::of_rows(&table, set, u64::MAX, &is_enough)?;
            survey.columns.iter_mut().zip(&further.columns).for_each(|(own, new)| own.merge(new));
        }
        Ok(Examined { table, labels, names, survey })
    }

    fn locate(&self, error: Error) -> Error {
        let position = |name: &str| self.names.find(name).ok().flatten();
        self.table.shape.locate(error, position).in_file(&self.table.file.path)
    }
}

/// A column with no name, or with another's, also answers to the name that a frame gives it.
fn names_for(target: &Schema, written: &[String]) -> Vec<String> {
    let choose = |(written, unique): (&String, String)| {
        let is_asked = || target.iter().any(|column| *column.field.name() == unique);
        if *written == unique || is_asked() { unique } else { written.clone() }
    };
    written.iter().zip(unique_names(written)).map(choose).collect()
}

/// What was guessed about a file, and what was skipped.
type Notes = (Vec<String>, Vec<String>);

struct Binder<'a> {
    options: &'a Options,
    schema: &'a Schema,
    /// For each column of the schema, what all the files show.
    folder: &'a [Evidence],
    /// Whether the types were inferred from only some of the rows.
    is_partial: bool,
    names: &'a InputNames<'a>,
}

impl Binder<'_> {
    fn bind(&self, file: &Examined) -> Result<(Arc<dyn BoundFile>, Notes)> {
        let Examined { table, names, survey, .. } = file;
        let set = &self.options.spelling;
        let mut problems = Problems::default();
        let positions = self.names.locate(names, &mut problems);
        if !positions.is_empty() && positions.iter().all(Option::is_none) {
            problems.hint(match table.shape.sheet {
                Some(_) => "if the sheet has no header, use `.header(false)`",
                None => "if the file has no header, use `.header(false)`; if it is cut wrongly, `.delimiter(..)`",
            });
        }
        let context = Context::new(&survey.columns, &table.shape.dialect.delimiter);
        let quotes_everything = table.is_all_quoted && context.has_typed_columns();
        let (head, mut at) = survey::head(table)?;
        let mut rows = Rows::default();
        if at < head.end {
            rows.advance(&head, &mut at, &table.shape)?;
        }
        let (mut guesses, mut ambiguity, mut columns) = (table.guesses.clone(), None, Vec::new());
        for ((column, position), folder) in self.schema.iter().zip(positions).zip(self.folder) {
            let Some(position) = position else {
                columns.push(None);
                continue;
            };
            let (evidence, cells) =
                (&survey.columns[position], rows.cells(&head, position, &table.shape));
            let is_text = matches!(column.data_type(), DataType::Utf8View | DataType::BinaryView);
            let found = if is_text {
                Ok(context.text_spelling(set))
            } else {
                context.spelling(evidence, folder, set, column.data_type())
            };
            let spelling = found.unwrap_or_else(|(refusal, value)| {
                let mut error = Error::data(refusal.explain(""))
                    .in_column(column.field.name())
                    .with_value(&value);
                if let Some(at) =
                    cells.rows.iter().position(|&row| cells.get(row).0.trim() == value)
                {
                    error = head.locate(error, rows.start + rows.span(at).start);
                }
                ambiguity.get_or_insert(error);
                set.clone()
            });
            let name = type_name(column.data_type());
            if !is_parsable(column.data_type()) {
                let held = match table.shape.sheet {
                    Some(_) => "has one value in each cell",
                    None => "is text in a CSV file",
                };
                problems.add(column, format!("{held}, and cannot be read as {name}"));
            } else if !is_text && let Err(bad) = table.shape.parse(&cells, column, &spelling) {
                // One bad value is the scan's to report. A column is mistyped if it has no good one.
                let wrong: Vec<_> = bad.iter().filter(|cell| cell.is_mistyped()).collect();
                let values =
                    cells.rows.iter().filter(|&&row| !spelling.is_null(cells.get(row).0.trim()));
                if wrong.len() > 1 && wrong.len() == values.count() {
                    let line = head.line_at(rows.start + rows.span(wrong[0].index).start)?;
                    let value: String =
                        wrong[0].error.value().unwrap_or("").chars().take(60).collect();
                    let advice =
                        wrong[0].has_advice().then(|| format!(" ({})", wrong[0].error.message()));
                    problems.add(
                        column,
                        format!(
                            "cannot be read as {name}: line {line} has {value:?}{}",
                            advice.unwrap_or_default()
                        ),
                    );
                }
            }
            if !is_text {
                guesses.extend(evidence.guesses(&spelling, set, column.field.name()));
            }
            columns.push(Some((
                position,
                Spelling { inferred: self.is_partial, quotes_everything, ..spelling },
            )));
        }
        problems.into_result(names)?;
        ambiguity.map_or(Ok(()), Err)?;
        let bound = CsvFile {
            file: table.file.clone(),
            shape: table.shape.clone(),
            lines_before_rows: table.lines_before_rows,
            pending_audit: table.pending_audit.clone(),
            schema: self.schema.clone(),
            columns,
            malformed: self.options.malformed.clone(),
        };
        // The scan warns of those among the rows, wherever they are.
        table.skipped.iter().for_each(|lines| lines.warn(&table.file.path));
        let among_rows = [rows.skipped_as(COMMENT, &head)?, rows.skipped_as(BLANK, &head)?];
        let skipped = table.skipped.iter().chain(among_rows.iter().flatten());
        Ok((Arc::new(bound), (guesses, skipped.map(Skipped::describe).collect())))
    }
}
