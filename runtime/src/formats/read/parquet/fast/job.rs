//! One file's scan: which of its columns are decoded here, and what the file says of their values.

use std::sync::Arc;

use arrow_array::ArrayRef;
use parquet::basic::ColumnOrder;
use parquet::file::metadata::ParquetMetaData;

use super::indexes::{self, PageIndex};
use super::plain::Plain;
use super::sieve::Sieve;
use super::statistics;
use crate::data::{Batch, concat};
use crate::formats::conform::conform_stored;
use crate::formats::read::input::Opened;
use crate::formats::read::parquet::file::ParquetFile;
use crate::formats::read::parquet::julian::rebased_ends;
use crate::formats::read::scan::Pruning;
use crate::formats::read::stored::Matched;
use crate::plan::Request;
use crate::plan::source::{ColumnStatistics, Predicate, Scalar};
use crate::{Error, Result};

/// What every partition of one file's scan shares.
pub(super) struct Job {
    pub(super) file: Arc<ParquetFile>,
    pub(super) matched: Arc<Matched>,
    pub(super) wanted: Vec<bool>,
    pub(super) flat: Vec<Flat>,
    pub(super) sieve: Sieve,
    /// Holds for every row that is needed.
    pub(super) predicate: Predicate,
}

/// A wanted column of a type that can be decoded here.
pub(super) struct Flat {
    /// Its place in the job's schema, among the file's fields, and among the file's leaves.
    pub(super) position: usize,
    field: usize,
    pub(super) leaf: usize,
    pub(super) plain: Plain,
}

impl Job {
    pub(super) fn new(
        file: Arc<ParquetFile>,
        matched: Arc<Matched>,
        request: &Request,
    ) -> Option<Job> {
        request.positions().find_map(|position| matched.positions[position])?;
        let (stored, fields) = (file.metadata.parquet_schema(), &file.fields);
        let mut leaves = vec![None; stored.root_schema().get_fields().len()];
        for (leaf, column) in stored.columns().iter().enumerate() {
            if column.path().parts().len() == 1 && column.max_rep_level() == 0 {
                leaves[stored.get_column_root_idx(leaf)] = Some(leaf);
            }
        }
        let flat = |position: usize| {
            let field =
                matched.positions[position].filter(|_| leaves.len() == file.stored_fields())?;
            let leaf = (*leaves.get(field)?)?;
            let plain = Plain::of(&stored.column(leaf), fields[field].data_type())?;
            Some(Flat { position, field, leaf, plain })
        };
        let flat = request.positions().filter_map(flat).collect();
        let (wanted, sieve) = (request.columns.clone(), Sieve::default());
        Some(Job { file, matched, wanted, flat, sieve, predicate: Predicate::TRUE })
    }

    /// Rows that `pruning` rules out are not needed.
    pub(super) fn looking_for(self, pruning: &Pruning) -> Job {
        // With one column there is no other to spare.
        let can_gain = self.flat.len() > 1;
        let sieve = if can_gain { Sieve::new(pruning) } else { Sieve::default() };
        Job { sieve, predicate: pruning.predicate.clone(), ..self }
    }

    pub(super) fn footer(&self) -> &ParquetMetaData {
        self.file.metadata.metadata()
    }

    /// The file's fields that the `wanted` columns are.
    pub(super) fn fields(&self, wanted: &[bool]) -> impl Iterator<Item = usize> {
        self.matched
            .positions
            .iter()
            .zip(wanted)
            .filter_map(|(field, &wanted)| field.filter(|_| wanted))
    }

    fn name(&self, position: usize) -> &str {
        self.matched.schema[position].field.name()
    }

    /// Does to a flat column's values what is done to those that the crate decodes.
    pub(super) fn convert(
        &self,
        flat: &Flat,
        stored: &ArrayRef,
        rows_before: u64,
    ) -> Result<ArrayRef> {
        let mut array = stored.clone();
        if let Some(rebase) = &self.file.rebase {
            array = rebase.apply(&array, flat.field)?;
        }
        let array = self.matched.truncated(&array, flat.position)?;
        let (stored, target) = (&self.file.fields[flat.field], &self.matched.schema[flat.position]);
        conform_stored(&array, stored, target, rows_before)
    }

    /// The range that pandas' index has in a row group, if that is this column.
    fn index_statistics(&self, group: usize, position: usize) -> Option<ColumnStatistics> {
        let (field, target) = (self.matched.positions[position]?, &self.matched.schema[position]);
        let read = |end: ArrayRef| {
            Scalar::at(&conform_stored(&end, &self.file.fields[field], target, 0).ok()?, 0)
        };
        let [first, last] = self.file.index_ends(group, field)?.map(read);
        let (first, last) = first.zip(last)?;
        let (least, greatest) = if first <= last { (first, last) } else { (last, first) };
        Some(ColumnStatistics { has_no_nulls: true, ..ColumnStatistics::between(least, greatest) })
    }

    /// What the footer says of a wanted column in one row group.
    pub(super) fn statistics(&self, group: usize, position: usize) -> ColumnStatistics {
        let mut known = ColumnStatistics::default();
        let Some(flat) = self.flat(position) else {
            return self.index_statistics(group, position).unwrap_or(known);
        };
        if !self.file.trusts_statistics(flat.leaf) {
            return known;
        }
        let group = self.footer().row_group(group);
        let chunk = group.column(flat.leaf);
        let nulls = chunk.statistics().and_then(|stored| stored.null_count_opt());
        known.has_no_nulls = nulls == Some(0);
        known.distinct_values = statistics::distinct_texts(chunk, &flat.plain);
        known.has_only_nulls = nulls.is_some() && nulls == u64::try_from(group.num_rows()).ok();
        if self.order_of(flat) != Some(&ColumnOrder::UNKNOWN)
            && let Some(ends) = statistics::ends(chunk, &flat.plain)
        {
            ColumnStatistics { least: known.least, greatest: known.greatest, .. } =
                self.between(flat, ends);
        }
        known
    }

    fn flat(&self, position: usize) -> Option<&Flat> {
        self.flat.iter().find(|flat| flat.position == position)
    }

    fn order_of(&self, flat: &Flat) -> Option<&ColumnOrder> {
        self.footer().file_metadata().column_orders()?.get(flat.leaf)
    }

    /// What is known of the values, as they are read, that are stored between these `ends`.
    fn between(&self, flat: &Flat, ends: [ArrayRef; 2]) -> ColumnStatistics {
        let read_as = self.matched.schema[flat.position].data_type();
        let read = |end: ArrayRef| {
            statistics::keeps_order(end.data_type(), read_as).then_some(())?;
            Scalar::at(&self.convert(flat, &end, 0).ok()?, 0)
        };
        // A writer that met a NaN may have got either end wrong.
        let [Some(least), Some(greatest)] = ends.map(read) else { return Default::default() };
        let ends = [least, greatest];
        let [least, greatest] = if self.file.rebase.is_some() { rebased_ends(ends) } else { ends };
        ColumnStatistics::between(least, greatest)
    }

    /// Whether a row group's Bloom filters show that `predicate` holds for none of its rows.
    pub(super) fn filters_out(&self, predicate: &Predicate, group: usize, file: &Opened) -> bool {
        let fails = |part: &Predicate| self.filters_out(part, group, file);
        match predicate {
            Predicate::And(parts) => parts.iter().any(fails),
            Predicate::Or(parts) => parts.iter().all(fails),
            Predicate::In(position, values) => self.flat(*position).is_some_and(|flat| {
                let stored = self.file.fields[flat.field].data_type();
                let read_as = self.matched.schema[*position].data_type();
                let is_unchanged = stored.is_integer() && read_as.is_integer()
                    || stored == read_as && (self.file.rebase.is_none() || !stored.is_temporal());
                let chunk = self.footer().row_group(group).column(flat.leaf);
                is_unchanged && indexes::lacks_all(file, chunk, stored, values)
            }),
            _ => false,
        }
    }

    /// The index of a wanted column's pages in a row group of so many `rows`.
    pub(super) fn page_index(
        &self,
        (group, rows): (usize, usize),
        position: usize,
        file: &Opened,
    ) -> Option<PageIndex> {
        let flat = self.flat(position).filter(|flat| self.file.trusts_statistics(flat.leaf))?;
        let has_order =
            !matches!(self.order_of(flat)?, ColumnOrder::UNKNOWN | ColumnOrder::UNDEFINED);
        has_order.then_some(())?;
        let chunk = self.footer().row_group(group).column(flat.leaf);
        PageIndex::read(file, (chunk, rows), &flat.plain, &|ends| self.between(flat, ends))
    }

    /// Two rows with each wanted column's least and greatest value in a row group, if the footer is
    /// certain to have them. A float's say nothing of NaN, and text may have been cut short.
    pub(super) fn extremes(&self, group: usize) -> Option<Batch> {
        let of_column = |position: usize| {
            let flat = self.flat(position)?;
            let (chunk, known) = (
                self.footer().row_group(group).column(flat.leaf),
                self.statistics(group, position),
            );
            let (stored, target) = (chunk.statistics()?, &self.matched.schema[position]);
            let is_exact = stored.min_is_exact()
                && stored.max_is_exact()
                && target.data_type().is_primitive()
                && !target.data_type().is_floating()
                && target.data_type() == self.file.fields[flat.field].data_type()
                && self.file.rebase.is_none()
                && known.least.is_some_and(|least| Some(least) <= known.greatest)
                && (known.has_no_nulls || target.is_nullable());
            let ends = statistics::ends(chunk, &flat.plain).filter(|_| is_exact)?;
            Some(concat(&ends, target.data_type()).ok()?.into())
        };
        let column = |(position, &wanted): (usize, &bool)| {
            if wanted { of_column(position).map(Some) } else { Some(None) }
        };
        Some(Batch {
            columns: self.wanted.iter().enumerate().map(column).collect::<Option<_>>()?,
            len: 2,
        })
    }

    pub(super) fn blame(&self, position: usize, error: Error) -> Error {
        if error.column().is_some() { error } else { error.in_column(self.name(position)) }
    }
}
