//! The source that every reader of files becomes: a format's files, and the columns that their paths give.

use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

use arrow_array::new_null_array;
use arrow_schema::SchemaRef;

use super::files::DataFile;
use super::folders::PathColumns;
use super::guard::{self, guarded, guarded_partition};
use super::listing::Listing;
pub(crate) use super::location::Location;
use crate::data::{Batch, Column, Partition, Schema, SchemaColumn};
use crate::kernel::{Kernel, PreparedKernel};
use crate::plan::Request;
use crate::plan::source::{
    ColumnStatistics, Predicate, ScanRequest, Split, Statistics, TableSource,
};
use crate::{Error, Result, Zone};

/// A file format, with the options that the user set.
pub(crate) trait Format {
    fn name(&self) -> &'static str;

    /// The zone of times that are written with no offset.
    fn zone(&self) -> Zone;

    /// Looks at the start or the footer of each file. With no `target` it finds the schema too.
    fn bind(&self, files: &[DataFile], target: Option<&Schema>) -> Result<BoundFiles>;
}

/// Files that are known to have the columns of a schema.
pub(crate) struct BoundFiles {
    pub(crate) schema: Schema,
    /// One for each file, in order.
    pub(crate) files: Vec<Arc<dyn BoundFile>>,
    /// What was guessed, for `explain`.
    pub(crate) guesses: Vec<String>,
}

pub(crate) trait BoundFile: Send + Sync {
    /// Lazy partitions, whose batches have a place for each column of the bound schema.
    fn open(self: Arc<Self>, request: &Request) -> Result<Vec<Partition>>;

    /// The same, without the parts that have no row that is needed.
    fn open_pruned(
        self: Arc<Self>,
        request: &Request,
        _pruning: &Pruning,
    ) -> Result<Vec<Partition>> {
        self.open(request)
    }

    /// The number of rows, if the file says.
    fn rows(&self) -> Option<u64> {
        None
    }

    fn column_statistics(self: Arc<Self>, _column: usize) -> ColumnStatistics {
        ColumnStatistics::default()
    }
}

/// What tells the parts of a file that have no row that is needed.
pub(crate) struct Pruning<'a> {
    pub(crate) may_match: &'a MayMatch<'a>,
    /// Holds for every row that is needed. Its columns are the file's, and are all read.
    pub(crate) predicate: &'a Predicate,
    /// So do these, of which the predicate says little or nothing.
    pub(crate) conditions: &'a [(Arc<PreparedKernel>, Vec<usize>)],
}

/// Whether a part of a file may have rows that are needed, given what it holds of each column.
type MayMatch<'a> = dyn Fn(&dyn Fn(usize) -> ColumnStatistics) -> bool + 'a;

/// A file with nothing in it, not even a header.
pub(crate) struct EmptyFile;

impl BoundFile for EmptyFile {
    fn open(self: Arc<Self>, _: &Request) -> Result<Vec<Partition>> {
        Ok(Vec::new())
    }

    fn rows(&self) -> Option<u64> {
        Some(0)
    }
}

/// A column that this file lacks and others of its folder have.
pub(crate) fn absent_column(column: &SchemaColumn, len: usize) -> Column {
    new_null_array(column.data_type(), len).into()
}

#[derive(Clone, Copy)]
enum Origin {
    File(usize),
    Path(usize),
}

/// One version of a reader's files.
pub(super) struct FileScan {
    label: String,
    zone: Zone,
    listing: Arc<Listing>,
    paths: Vec<PathBuf>,
    pub(super) schema: Schema,
    origins: Vec<Origin>,
    bound: BoundFiles,
    path_columns: PathColumns,
    statistics: OnceLock<Statistics>,
    columns: Vec<OnceLock<ColumnStatistics>>,
}

/// Estimates are made from this many files at most.
const SAMPLED_FILES: usize = 64;
/// About what a value takes in a file that does not say how many rows it has.
const BYTES_PER_VALUE: u64 = 8;

impl FileScan {
    /// A scan with the `target` schema, or else with the one that the files have.
    pub(super) fn bind(
        format: &dyn Format,
        listing: &Arc<Listing>,
        target: Option<&Schema>,
    ) -> Result<FileScan> {
        let (files, path) = (listing.data_files(), &listing.path);
        let asked = target.map(Schema::as_source);
        let path_columns = PathColumns::new(&files, asked.as_ref(), format.zone())?;
        let in_files = |column: &&SchemaColumn| path_columns.position(column).is_none();
        let file_target: Option<Schema> =
            asked.map(|asked| asked.iter().filter(in_files).cloned().collect());
        let bound = guard::binding(listing, || format.bind(&files, file_target.as_ref()));
        let bound = bound.map_err(|error| {
            let error = if error.file().is_none() { error.in_file(path) } else { error };
            guard::blame_change(error, || listing.check_intact())
        })?;
        let schema = target.cloned().unwrap_or_else(|| {
            bound.schema.iter().filter(in_files).chain(&path_columns.columns).cloned().collect()
        });
        if files.is_empty() && schema.is_empty() {
            let message = "this folder has no data files to take a schema from";
            return Err(Error::schema(message).in_file(path));
        }
        let mut stored = (0..bound.schema.len()).filter(|&at| in_files(&&bound.schema[at]));
        let origin = |column: &SchemaColumn| match path_columns.position(column) {
            Some(at) => Origin::Path(at),
            None => Origin::File(stored.next().expect("the files give every other column")),
        };
        let origins = schema.iter().map(origin).collect();
        let label = format!("{} {}", format.name(), path.display());
        let paths = files.into_iter().map(|file| file.path).collect();
        let (statistics, columns) = (OnceLock::new(), vec![OnceLock::new(); schema.len()]);
        let listing = listing.clone();
        Ok(FileScan {
            label,
            zone: format.zone(),
            listing,
            paths,
            schema,
            origins,
            bound,
            path_columns,
            statistics,
            columns,
        })
    }

    fn sampled_files(&self) -> impl ExactSizeIterator<Item = usize> + use<> {
        (0..self.paths.len()).step_by(self.paths.len().div_ceil(SAMPLED_FILES).max(1))
    }

    fn estimated_rows(&self, file: usize) -> u64 {
        self.bound.files[file].rows().unwrap_or_else(|| {
            let bytes = self.listing.files[file].len();
            bytes / BYTES_PER_VALUE / self.schema.len().max(1) as u64
        })
    }

    /// One row with the columns that a file's folders give, where their values are valid.
    fn folder_row(&self, file: usize) -> Batch {
        let value = |(origin, column): (&Origin, &SchemaColumn)| {
            let &Origin::Path(at) = origin else { return None };
            column.admit(self.path_columns.values[file][at].clone().into(), 0).ok()
        };
        Batch { columns: self.origins.iter().zip(self.schema.iter()).map(value).collect(), len: 1 }
    }

    /// What is known of a column, in a file that has this `folder_row` and holds `stored`.
    fn known(
        &self,
        column: usize,
        folder_row: &Batch,
        stored: &dyn Fn(usize) -> ColumnStatistics,
    ) -> ColumnStatistics {
        match (self.origins[column], &folder_row.columns[column]) {
            (Origin::Path(_), Some(value)) => ColumnStatistics::of(&value.dense()),
            (Origin::File(at), _) if self.schema[column].is_read_as_stored() => stored(at),
            _ => ColumnStatistics::default(),
        }
    }

    /// The conditions that read nothing but folders' names, each with its columns. They are run on
    /// those names, and so prune whatever their form.
    fn folder_conditions(&self, request: &ScanRequest) -> Vec<(PreparedKernel, Vec<usize>)> {
        let is_in_path = |column: usize| matches!(self.origins[column], Origin::Path(_));
        let conditions =
            request.conditions.iter().filter(|condition| condition.reads().all(is_in_path));
        conditions.map(|condition| (condition.prepare([]), condition.reads().collect())).collect()
    }
}

impl TableSource for FileScan {
    fn name(&self) -> String {
        match self.paths.len() {
            1 => self.label.clone(),
            files => format!("{} ({files} files)", self.label),
        }
    }

    fn schema(&self) -> SchemaRef {
        self.schema.to_arrow()
    }

    fn files(&self) -> &[PathBuf] {
        &self.paths
    }

    fn explain(&self, reading: &str) -> String {
        let mut line = format!("Scan {}, {reading}", self.name());
        if self.zone != Zone::UTC {
            line += &format!("; times with no offset in {}", self.zone);
        }
        if !self.bound.guesses.is_empty() {
            line += &format!("; guessed {}", self.bound.guesses.join(", "));
        }
        line
    }

    fn statistics(&self) -> Statistics {
        let find = || {
            let rows = self.sampled_files().map(|file| self.estimated_rows(file));
            let rows = rows.fold(0, u64::saturating_add);
            let scale = self.paths.len() as f64 / self.sampled_files().len().max(1) as f64;
            let is_columnar = self.bound.files.iter().all(|file| file.rows().is_some());
            Statistics {
                rows: Some((rows as f64 * scale) as u64),
                is_cheap_to_reread: is_columnar,
                ignores_predicates: false,
            }
        };
        self.statistics.get_or_init(find).clone()
    }

    fn column_statistics(&self, column: usize) -> ColumnStatistics {
        let of_file = |file: usize| {
            self.known(column, &self.folder_row(file), &|at| {
                self.bound.files[file].clone().column_statistics(at)
            })
        };
        let find = || {
            self.sampled_files().map(of_file).reduce(ColumnStatistics::merged).unwrap_or_default()
        };
        self.columns[column].get_or_init(find).clone()
    }

    fn scan(&self, request: &ScanRequest) -> Result<Vec<Split>> {
        let wanted: Arc<[Option<Origin>]> = (self.origins.iter().zip(&request.wanted.columns))
            .map(|(&origin, &wanted)| wanted.then_some(origin))
            .collect();
        let stored = wanted.iter().filter_map(|origin| match origin {
            Some(Origin::File(at)) => Some(*at),
            _ => None,
        });
        let mut file_request = Request::of(&self.bound.schema, stored).with_limit(request.limit());
        file_request.only_extremes = request.wanted.only_extremes
            && request.wanted.positions().all(|column| self.schema[column].is_trusted());
        let (predicate, conditions): (&Predicate, _) =
            (request.predicate(), self.folder_conditions(request));
        let in_file = |column: usize| match wanted[column] {
            Some(Origin::File(at)) if self.schema[column].is_read_as_stored() => Some(at),
            _ => None,
        };
        let of_stored = predicate.restricted(&in_file);
        let is_opaque = |condition: &&Kernel| {
            let implied = condition.predicate();
            (implied.is_true() || matches!(implied, Predicate::IsNotNull(_)))
                && condition.reads().all(|column| self.schema[column].is_trusted())
        };
        let opaque = request.conditions.iter().filter(is_opaque);
        let opaque: Vec<_> = (opaque.filter_map(|condition| condition.remapped(&in_file)))
            .map(|condition| (Arc::new(condition.prepare([])), condition.reads().collect()))
            .collect();
        let mut splits = Vec::new();
        let files = self.bound.files.iter().zip(&self.path_columns.values).zip(&self.listing.files);
        for (number, ((file, values), listed)) in files.enumerate() {
            let folder_row = self.folder_row(number);
            let fails = |(condition, reads): &(PreparedKernel, Vec<usize>)| {
                reads.iter().all(|&column| folder_row.columns[column].is_some())
                    && condition.select(&mut folder_row.clone()).is_ok_and(|kept| kept.is_empty())
            };
            let may_match = |stored: &dyn Fn(usize) -> ColumnStatistics| {
                predicate.may_match(&|column| self.known(column, &folder_row, stored))
            };
            if !may_match(&|_| ColumnStatistics::default()) || conditions.iter().any(fails) {
                continue;
            }
            let pruning =
                Pruning { may_match: &may_match, predicate: &of_stored, conditions: &opaque };
            for partition in guarded(listed, || file.clone().open_pruned(&file_request, &pruning))?
            {
                let (wanted, values) = (wanted.clone(), values.clone());
                let (schema, file, own) = (self.schema.clone(), file.clone(), listed.clone());
                let stored_schema = self.bound.schema.clone();
                let admitted = partition.map_batches(move |mut batch| {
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
                        located.unwrap_or(error).in_file(&own.path)
                    })
                });
                splits.push(Split(guarded_partition(listed, admitted)));
            }
        }
        Ok(splits)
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
