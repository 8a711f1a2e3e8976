//! The operator that every reader becomes: a format's files, and the columns that their paths give.

use std::path::PathBuf;
use std::sync::Arc;

use arrow_array::new_null_array;

use super::files::{self, DataFile};
use super::folders::PathColumns;
use crate::data::{Batch, Column, Schema, SchemaColumn};
use crate::plan::{Operator, Partition, Plan, Request};
use crate::{Error, Result};

/// A file format, with the options that the user set.
pub(crate) trait Format {
    fn name(&self) -> &'static str;

    /// Looks at the start or the footer of each file. With no `target` it finds the schema too.
    fn bind(&self, files: &[DataFile], target: Option<&Schema>) -> Result<Bound>;
}

/// Files that are known to have the columns of a schema.
pub(crate) struct Bound {
    pub(crate) schema: Schema,
    /// One for each file, in order.
    pub(crate) files: Vec<Arc<dyn BoundFile>>,
    /// What was guessed, for `explain`.
    pub(crate) guesses: Vec<String>,
}

pub(crate) trait BoundFile: Send + Sync {
    /// Lazy partitions, whose batches have a place for each column of the bound schema.
    fn open(self: Arc<Self>, request: &Request) -> Result<Vec<Partition>>;
}

/// A file with nothing in it, not even a header.
pub(crate) struct EmptyFile;

impl BoundFile for EmptyFile {
    fn open(self: Arc<Self>, _: &Request) -> Result<Vec<Partition>> {
        Ok(Vec::new())
    }
}

/// A column that this file lacks and others of its folder have.
pub(crate) fn absent_column(column: &SchemaColumn, len: usize) -> Column {
    new_null_array(column.data_type(), len).into()
}

/// Where a reader's files are.
#[derive(Clone, Debug)]
pub(crate) struct Source {
    pub(crate) path: PathBuf,
    /// The files under `path` to read, where they are not simply all of them.
    pub(crate) only: Option<Vec<DataFile>>,
    /// The schema that the user gave. A builder cannot fail, so a mistake in it waits here.
    pub(crate) schema: Option<Result<Schema>>,
}

impl Source {
    pub(crate) fn new(path: PathBuf) -> Source {
        Source { path, only: None, schema: None }
    }

    /// A scan with the `target` schema, or else with the one that the files have.
    pub(crate) fn plan(&self, format: &dyn Format, target: Option<Schema>) -> Result<Plan> {
        let files = self.only.clone().map_or_else(|| files::list(&self.path), Ok)?;
        let asked = target.as_ref().map(Schema::as_source);
        let path_columns = PathColumns::new(&files, asked.as_ref())?;
        let in_files = |column: &&SchemaColumn| path_columns.position(column).is_none();
        let file_target: Option<Schema> =
            asked.map(|asked| asked.iter().filter(in_files).cloned().collect());
        let bound =
            format.bind(&files, file_target.as_ref()).map_err(|error| match error.file() {
                None => error.in_file(&self.path),
                Some(_) => error,
            })?;
        let schema = target.unwrap_or_else(|| {
            bound.schema.iter().filter(in_files).chain(&path_columns.columns).cloned().collect()
        });
        if files.is_empty() && schema.is_empty() {
            let message = "this folder has no data files to take a schema from";
            return Err(Error::schema(message).in_file(&self.path));
        }
        let mut stored = (0..bound.schema.len()).filter(|&at| in_files(&&bound.schema[at]));
        let origin = |column: &SchemaColumn| match path_columns.position(column) {
            Some(at) => Origin::Path(at),
            None => Origin::File(stored.next().expect("the files give every other column")),
        };
        let origins = schema.iter().map(origin).collect();
        let label = format!("{} {}", format.name(), self.path.display());
        let paths = files.into_iter().map(|file| file.path).collect();
        Ok(Arc::new(Scan { label, paths, schema, origins, bound, path_columns }))
    }
}

#[derive(Clone, Copy)]
enum Origin {
    File(usize),
    Path(usize),
}

struct Scan {
    label: String,
    paths: Vec<PathBuf>,
    schema: Schema,
    origins: Vec<Origin>,
    bound: Bound,
    path_columns: PathColumns,
}

impl Operator for Scan {
    fn schema(&self) -> &Schema {
        &self.schema
    }

    fn inputs(&self, _: &Request) -> Vec<(&Plan, Request)> {
        Vec::new()
    }

    fn files(&self) -> &[PathBuf] {
        &self.paths
    }

    fn describe(&self, request: &Request) -> Vec<String> {
        let mut line = format!("Scan {}", self.label);
        if self.bound.files.len() != 1 {
            line += &format!(" ({} files)", self.bound.files.len());
        }
        line += &format!(", reading {}", self.schema.list(request.positions()));
        if !self.bound.guesses.is_empty() {
            line += &format!("; guessed {}", self.bound.guesses.join(", "));
        }
        vec![line]
    }

    fn narrowed(self: Arc<Self>, bounds: &[crate::plan::Bound]) -> Option<Plan> {
        Some(crate::plan::Bounded::plan(self, bounds))
    }

    fn open(&self, request: &Request) -> Result<Vec<Partition>> {
        let wanted: Arc<[Option<Origin>]> = (self.origins.iter().zip(&request.columns))
            .map(|(&origin, &wanted)| wanted.then_some(origin))
            .collect();
        let stored = wanted.iter().filter_map(|origin| match origin {
            Some(Origin::File(at)) => Some(*at),
            _ => None,
        });
        let in_file = |bound: &crate::plan::Bound| match self.origins[bound.column] {
            Origin::File(column) => Some(crate::plan::Bound { column, ..bound.clone() }),
            Origin::Path(_) => None,
        };
        let bounds = request.bounds.iter().filter_map(in_file).collect();
        let file_request =
            Request { bounds, ..Request::of(&self.bound.schema, stored).with_limit(request.limit) };
        let mut partitions = Vec::new();
        let files = self.bound.files.iter().zip(&self.path_columns.values).zip(&self.paths);
        for ((file, values), path) in files {
            let rules_out = |bound: &crate::plan::Bound| match self.origins[bound.column] {
                Origin::Path(at) => bound.excludes(&values[at], &values[at]),
                Origin::File(_) => false,
            };
            if request.bounds.iter().any(rules_out) {
                continue;
            }
            for partition in file.clone().open(&file_request)? {
                let (wanted, values) = (wanted.clone(), values.clone());
                let (schema, file, path) = (self.schema.clone(), file.clone(), path.clone());
                let stored_schema = self.bound.schema.clone();
                partitions.push(partition.map_batches(move |mut batch| {
                    let len = batch.len;
                    let column = |origin: &Option<Origin>| match (*origin)? {
                        Origin::File(at) => batch.columns[at].take(),
                        Origin::Path(at) => {
                            Some(Column::picked(values[at].clone(), vec![0; len].into()))
                        }
                    };
                    let batch = Batch { columns: wanted.iter().map(column).collect(), len };
                    schema.admit(batch).map_err(|(at, error)| {
                        let located = match wanted[at] {
                            Some(Origin::File(stored)) => {
                                first_refusal(&file, &stored_schema, stored, &schema[at])
                            }
                            _ => None,
                        };
                        located.unwrap_or(error).in_file(&path)
                    })
                }));
            }
        }
        Ok(partitions)
    }
}

/// The first value of a file's column that `target` does not admit. A partition does not know how
/// many rows precede it, so the column is read again from its start.
#[cold]
fn first_refusal(
    file: &Arc<dyn BoundFile>,
    schema: &Schema,
    position: usize,
    target: &SchemaColumn,
) -> Option<Error> {
    let request = Request::of(schema, [position]);
    let mut rows_before = 0;
    for batch in file.clone().open(&request).ok()?.into_iter().flatten() {
        let batch = batch.ok()?;
        if let Err(error) = target.admit(batch.column(position).clone(), rows_before) {
            return Some(error);
        }
        rows_before += batch.len as u64;
    }
    None
}
