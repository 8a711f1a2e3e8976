//! Turns the rows of a bound file into batches.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::audit::Audit;
use super::rows::{BLANK, COMMENT, Rows, Shape};
use crate::Result;
use crate::data::{Batch, Column, Partition, Schema, sort_indirectly};
use crate::formats::read::Malformed;
use crate::formats::read::lines::{self, Chunk, TextFile};
use crate::formats::read::scan::{BoundFile, absent_column};
use crate::formats::read::values::{BadCell, Spelling};
use crate::plan::Request;

pub(super) struct CsvFile {
    pub(super) file: TextFile,
    pub(super) shape: Shape,
    pub(super) lines_before_rows: u64,
    pub(super) pending_audit: Option<Arc<Audit>>,
    pub(super) schema: Schema,
    /// For each column of the schema that the file has: where it is, and how it is written.
    pub(super) columns: Vec<Option<(usize, Spelling)>>,
    pub(super) malformed: Option<Malformed>,
}

impl BoundFile for CsvFile {
    fn open(self: Arc<Self>, request: &Request) -> Result<Vec<Partition>> {
        let framing = Arc::new(self.shape.dialect.clone());
        let runs = self.file.runs(self.lines_before_rows, Some(framing));
        let partition = |chunks| {
            let chunks = match self.pending_audit.clone() {
                Some(audit) => audit.after(chunks),
                None => chunks,
            };
            let (file, mut rows) = (self.clone(), Rows::default());
            let wanted: Vec<bool> =
                request.columns.iter().map(|&wanted| wanted || self.malformed.is_some()).collect();
            lines::partition(self.file.path.clone(), chunks, move |chunk, at| {
                rows.advance(chunk, at, &file.shape)?;
                file.batch(chunk, &mut rows, &wanted)
            })
        };
        Ok(runs
            .map_err(|error| error.in_file(&self.file.path))?
            .into_iter()
            .map(partition)
            .collect())
    }
}

impl CsvFile {
    fn batch(&self, chunk: &Chunk, rows: &mut Rows, wanted: &[bool]) -> Result<Batch> {
        if tracing::enabled!(target: "fuseline::read", tracing::Level::WARN) {
            for kind in [COMMENT, BLANK] {
                rows.skipped_as(kind, chunk)?.inspect(|lines| lines.warn(&self.file.path));
            }
        }
        let mut faults = std::mem::take(&mut rows.misshapen);
        let columns = loop {
            match self.parse(chunk, rows, wanted) {
                Ok(columns) => break columns,
                Err(bad) => {
                    faults
                        .extend(bad.iter().map(|(&at, cell)| (rows.span(at), cell.error.clone())));
                    let mut positions = 0..;
                    rows.rows.retain(|_| positions.next().is_some_and(|at| !bad.contains_key(&at)));
                }
            }
        };
        sort_indirectly(&mut faults, |one, other| one.0.start.cmp(&other.0.start));
        for (span, error) in faults {
            let line = chunk.line_at(rows.start + span.start)?;
            let error = self.shape.locate(error.at_line(line), |name| self.position(name));
            let Some(malformed) = &self.malformed else { return Err(error) };
            let written = &chunk.text[rows.start..][span];
            let restored = self.shape.sheet.as_ref().map(|sheet| sheet.restore(written));
            malformed.add(&self.file.path, line, 0, restored.as_deref().unwrap_or(written), error);
        }
        Ok(Batch { columns, len: rows.rows.len() })
    }

    /// Where the file has the column of this name.
    fn position(&self, name: &str) -> Option<usize> {
        let at = self.schema.iter().position(|column| column.field.name() == name)?;
        self.columns[at].as_ref().map(|(position, _)| *position)
    }

    /// The `wanted` columns, or else the first bad cell of each row that has one.
    fn parse(
        &self,
        chunk: &Chunk,
        rows: &Rows,
        wanted: &[bool],
    ) -> Result<Vec<Option<Column>>, BTreeMap<usize, BadCell>> {
        let mut columns = vec![None; wanted.len()];
        let mut bad = BTreeMap::new();
        for at in (0..wanted.len()).filter(|&at| wanted[at]) {
            let Some((position, spelling)) = &self.columns[at] else {
                columns[at] = Some(absent_column(&self.schema[at], rows.rows.len()));
                continue;
            };
            let cells = rows.cells(chunk, *position, &self.shape);
            match self.shape.parse(&cells, &self.schema[at], spelling) {
                Ok(array) => columns[at] = Some(array.into()),
                Err(cells) => cells.into_iter().for_each(|cell| {
                    bad.entry(cell.index).or_insert(cell);
                }),
            }
        }
        if bad.is_empty() { Ok(columns) } else { Err(bad) }
    }
}
