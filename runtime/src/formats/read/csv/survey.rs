//! Reads some or all of a file's rows, to see what its columns hold and how that is spelled.

use std::sync::Arc;

use super::rows::Rows;
use super::sniff::SAMPLE_BYTES;
use super::table::Table;
use crate::Result;
use crate::formats::read::lines::{Chunk, Chunks, line_end, survey_runs};
use crate::formats::read::values::{Evidence, Spelling};

pub(super) struct Survey {
    /// For each column of the file.
    pub(super) columns: Vec<Evidence>,
    /// Whether every row was seen.
    pub(super) is_complete: bool,
    bytes: u64,
}

impl Survey {
    fn new(table: &Table) -> Survey {
        Survey {
            columns: vec![Evidence::default(); table.shape.width],
            is_complete: true,
            bytes: 0,
        }
    }

    /// Looks at the first batch of rows alone.
    pub(super) fn of_head(table: &Table, set: &Spelling) -> Result<Survey> {
        let (head, mut at) = head(table)?;
        let mut survey = Survey { is_complete: false, ..Survey::new(table) };
        if at < head.end {
            survey.observe(table, &head, &mut at, set, &mut Rows::default())?;
        }
        Ok(survey)
    }

    /// Reads until `budget` bytes have gone by or `is_enough` says so.
    pub(super) fn of_rows(
        table: &Table,
        set: &Spelling,
        budget: u64,
        is_enough: &(dyn Fn(&Survey) -> bool + Sync),
    ) -> Result<Survey> {
        let should_stop = |survey: &Survey| survey.bytes >= budget || is_enough(survey);
        let survey_run = |chunks: Chunks| {
            let (mut survey, mut rows) = (Survey::new(table), Rows::default());
            for chunk in chunks {
                let chunk = chunk?;
                let mut at = chunk.start;
                while at < chunk.end {
                    if should_stop(&survey) {
                        return Ok(Survey { is_complete: false, ..survey });
                    }
                    survey.observe(table, &chunk, &mut at, set, &mut rows)?;
                }
            }
            Ok(survey)
        };
        let framing = Arc::new(table.shape.dialect.clone());
        let runs = table.file.runs(table.lines_before_rows, Some(framing))?;
        let mut whole = Survey::new(table);
        let took_all = survey_runs(runs, survey_run, |part| {
            whole.columns.iter_mut().zip(&part.columns).for_each(|(own, new)| own.merge(new));
            whole.is_complete &= part.is_complete;
            whole.bytes += part.bytes;
            Ok(!should_stop(&whole))
        })?;
        Ok(Survey { is_complete: whole.is_complete && took_all, ..whole })
    }

    /// Misshapen lines are passed over here. The scan reports them.
    fn observe(
        &mut self,
        table: &Table,
        chunk: &Chunk,
        at: &mut usize,
        set: &Spelling,
        rows: &mut Rows,
    ) -> Result<()> {
        rows.advance(chunk, at, &table.shape)?;
        self.bytes += (*at - rows.start) as u64;
        for (column, evidence) in self.columns.iter_mut().enumerate() {
            table.shape.observe(evidence, &rows.cells(chunk, column, &table.shape), set);
        }
        Ok(())
    }
}

/// The start of a file, and where its rows begin in that.
pub(super) fn head(table: &Table) -> Result<(Chunk, usize)> {
    let (head, _) = table.file.head(SAMPLE_BYTES)?;
    let mut at = 0;
    for _ in 0..table.lines_before_rows {
        at = line_end(head.text.as_bytes(), at).map_or(head.end, |(_, next)| next);
    }
    Ok((head, at))
}
