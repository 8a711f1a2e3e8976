//! Text files, a line to a row.

use std::sync::Arc;

use arrow_array::builder::StringViewBuilder;
use arrow_schema::DataType;

use super::Limits;
use super::files::DataFile;
use super::lines::{self, Chunk, TextFile, line_end};
use super::scan::{BoundFile, BoundFiles, Format, Location};
use crate::data::{BATCH_ROWS, Batch, Partition, Schema, SchemaColumn};
use crate::plan::Request;
use crate::{Error, Result, scheduler};

/// Reads lines of text. [`read::text`](super::text()) makes one.
#[derive(Clone, Debug)]
#[must_use = "a reader does nothing until `load` or `frame`"]
pub struct TextReader {
    pub(crate) source: Location,
    pub(super) encoding: Option<String>,
    pub(super) limits: Limits,
}

impl TextReader {
    /// Sets the encoding by its WHATWG label, such as `"windows-1251"` or `"shift_jis"`. UTF-8,
    /// UTF-16 and Windows-1252 are recognized without it.
    pub fn encoding(mut self, label: impl Into<String>) -> Self {
        self.encoding = Some(label.into());
        self
    }
}

super::reader_methods!(TextReader, limits);

impl Format for TextReader {
    fn name(&self) -> &'static str {
        "text"
    }

    fn zone(&self) -> crate::Zone {
        self.source.zone
    }

    fn bind(&self, files: &[DataFile], target: Option<&Schema>) -> Result<BoundFiles> {
        let lines =
            || [SchemaColumn::new("value", DataType::Utf8View, false)].into_iter().collect();
        let schema: Schema = target.cloned().unwrap_or_else(lines);
        if schema.len() > 1 || schema.iter().any(|column| column.data_type() != &DataType::Utf8View)
        {
            return Err(Error::schema(
                "text has one column of strings; load it as `String`, or use `read::csv`",
            ));
        }
        let opened = scheduler::map(files, |file| {
            TextFile::open(&file.path, self.encoding.as_deref(), self.limits)
                .map_err(|error| error.in_file(&file.path))
        })?;
        let guesses = super::distinct(opened.iter().filter_map(TextFile::guess));
        Ok(BoundFiles {
            schema,
            files: opened.into_iter().map(|file| Arc::new(file) as _).collect(),
            guesses,
        })
    }
}

impl BoundFile for TextFile {
    fn open(self: Arc<Self>, request: &Request) -> Result<Vec<Partition>> {
        let runs = self.runs(0, None).map_err(|error| error.in_file(&self.path))?;
        let partition = |chunks| {
            let (limits, wanted) = (self.limits, request.columns.clone());
            lines::partition(self.path.clone(), chunks, move |chunk, at| {
                next_batch(chunk, at, &limits, &wanted)
            })
        };
        Ok(runs.into_iter().map(partition).collect())
    }
}

fn next_batch(chunk: &Chunk, at: &mut usize, limits: &Limits, wanted: &[bool]) -> Result<Batch> {
    let text = &chunk.text[..chunk.end];
    let first = *at;
    let mut lines = Vec::new();
    while lines.len() < BATCH_ROWS
        && let Some((end, next)) = line_end(text.as_bytes(), *at)
    {
        if end - *at > limits.field_bytes {
            return Err(chunk.locate(limits.too_long(), *at));
        }
        lines.push(((*at - first) as u32, (end - *at) as u32));
        *at = next;
    }
    let column = || {
        let mut views = StringViewBuilder::with_capacity(lines.len());
        let block = views.append_block(text.as_bytes()[first..*at].into());
        for &(start, len) in &lines {
            // SAFETY: the block is a copy of part of a `str`, and each line lies in it, between
            // ASCII line ends.
            unsafe { views.append_view_unchecked(block, start, len) };
        }
        (Arc::new(views.finish()) as arrow_array::ArrayRef).into()
    };
    Ok(Batch {
        columns: wanted.iter().map(|wanted| wanted.then(column)).collect(),
        len: lines.len(),
    })
}
