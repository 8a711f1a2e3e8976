//! Turns the pages of one column chunk into the columns of batches.

use std::sync::Arc;

use arrow_array::{Array, ArrayRef, new_null_array};
use arrow_buffer::{Buffer, NullBuffer};

use super::header::{Kind, PLAIN, PLAIN_DICTIONARY, RLE_DICTIONARY};
use super::pages::{Page, Pages};
use super::plain::Plain;
use super::runs::{self, Codes};
use super::{Decoded, Stop, damaged};
use crate::Result;
use crate::data::{Column, Rows, concat, gather, gather_with_nulls};
use crate::simd::Simd;

/// Gives stored values the type that the job reads them as. It is told how many of the row group's
/// rows come before them.
pub(super) type Convert = Box<dyn Fn(&ArrayRef, usize) -> Result<ArrayRef> + Send>;

pub(super) struct ColumnReader {
    pages: Pages,
    plain: Plain,
    convert: Convert,
    has_levels: bool,
    group_rows: usize,
    /// The dictionary is not decoded until a row needs it.
    dictionary_page: Option<Page>,
    dictionary: Option<Dictionary>,
    page: Option<OpenPage>,
    /// How many rows the pages that have been found hold.
    rows_found: usize,
}

struct OpenPage {
    /// The row group's rows at which the page starts, and that its values have been read up to.
    first_row: usize,
    next_row: usize,
    nulls: Option<NullBuffer>,
    values: Values,
}

enum Values {
    Plain { bytes: Buffer, at: usize },
    Coded(Codes),
}

/// Some rows of one page, without their nulls.
enum Taken {
    Values(ArrayRef),
    Codes(Vec<u32>),
}

struct Dictionary {
    stored: ArrayRef,
    /// `None` if some value cannot be converted, which is only an error once a row has it.
    converted: Option<ArrayRef>,
}

impl ColumnReader {
    pub(super) fn new(
        pages: Pages,
        plain: Plain,
        convert: Convert,
        has_levels: bool,
        group_rows: usize,
    ) -> ColumnReader {
        let (dictionary_page, dictionary, page) = (None, None, None);
        ColumnReader {
            pages,
            plain,
            convert,
            has_levels,
            group_rows,
            dictionary_page,
            dictionary,
            page,
            rows_found: 0,
        }
    }

    /// The `len` rows from `start`, which is not before the end of the last ones. A page that lies
    /// wholly in between is not decompressed.
    pub(super) fn read(&mut self, start: usize, len: usize) -> Decoded<Column> {
        let (mut row, end, mut parts) = (start, start + len, Vec::new());
        while row < end {
            self.seek(row)?;
            let count = end.min(self.rows_found) - row;
            let (taken, nulls) = self.take(count)?;
            let part = self.column(taken, nulls, row)?;
            if count == len {
                return Ok(part);
            }
            parts.push(part);
            row += count;
        }
        // A dictionary only ever grows by its null, so the last one serves the earlier codes too.
        let codes: Option<Vec<&[u32]>> = parts.iter().map(|part| part.rows.as_deref()).collect();
        let last = &parts.last().expect("a batch has rows").array;
        if let Some(codes) = codes {
            return Ok(Column::picked(last.clone(), codes.concat().into()));
        }
        let arrays: Vec<ArrayRef> = parts.iter().map(Column::dense).collect();
        Ok(concat(&arrays, last.data_type())?.into())
    }

    fn seek(&mut self, row: usize) -> Decoded<()> {
        while row >= self.rows_found {
            self.page = None;
            let page = self.pages.next()?;
            match page.header.kind {
                Kind::Other => {}
                Kind::Dictionary if self.dictionary_page.is_some() => {
                    return Err(damaged("the column has two dictionaries"));
                }
                Kind::Dictionary => self.dictionary_page = Some(page),
                _ if page.header.values > self.group_rows - self.rows_found => {
                    return Err(damaged("the column has more values than its row group has rows"));
                }
                _ => {
                    if row < self.rows_found + page.header.values {
                        self.page = Some(self.open(&page)?);
                    }
                    self.rows_found += page.header.values;
                }
            }
        }
        let Some(page) = self.page.as_mut().filter(|page| page.next_row < row) else {
            return Ok(());
        };
        let present = page.advance(row - page.next_row).0;
        match &mut page.values {
            Values::Coded(codes) => codes.skip(present).ok_or_else(bad_codes)?,
            Values::Plain { bytes, at } => {
                _ = self.plain.take(bytes, at, present).ok_or_else(bad_values)?
            }
        }
        Ok(())
    }

    fn open(&mut self, page: &Page) -> Decoded<OpenPage> {
        let is_coded = match page.header.encoding {
            PLAIN => false,
            PLAIN_DICTIONARY | RLE_DICTIONARY => true,
            _ => return Err(Stop::Unsupported),
        };
        if is_coded && self.dictionary.is_none() {
            self.dictionary = Some(self.read_dictionary()?);
        }
        let (levels, bytes) = self.pages.contents(page, self.has_levels)?;
        let nulls = match self.has_levels {
            true => runs::validity(&levels, page.header.values)
                .ok_or_else(|| damaged("a page's definition levels cannot be decoded"))?,
            false => None,
        };
        let values = match is_coded {
            true => Values::Coded(Codes::new(bytes).ok_or_else(bad_codes)?),
            false => Values::Plain { bytes, at: 0 },
        };
        Ok(OpenPage { first_row: self.rows_found, next_row: self.rows_found, nulls, values })
    }

    fn read_dictionary(&mut self) -> Decoded<Dictionary> {
        let page = self.dictionary_page.ok_or_else(|| damaged("the dictionary is missing"))?;
        if !matches!(page.header.encoding, PLAIN | PLAIN_DICTIONARY) {
            return Err(Stop::Unsupported);
        }
        let (_, bytes) = self.pages.contents(&page, false)?;
        let stored = self.plain.take(&bytes, &mut 0, page.header.values).ok_or_else(bad_values)?;
        Ok(Dictionary { converted: (self.convert)(&stored, 0).ok(), stored })
    }

    /// The open page's next `count` rows.
    fn take(&mut self, count: usize) -> Decoded<(Taken, Option<NullBuffer>)> {
        let page = self.page.as_mut().expect("seeking opens a page");
        let (present, nulls) = page.advance(count);
        let taken = match &mut page.values {
            Values::Plain { bytes, at } => {
                Taken::Values(self.plain.take(bytes, at, present).ok_or_else(bad_values)?)
            }
            Values::Coded(codes) => {
                let limit = self.dictionary.as_ref().map_or(0, |known| known.stored.len());
                Taken::Codes(codes.take(present, limit).ok_or_else(bad_codes)?)
            }
        };
        Ok((taken, nulls))
    }

    fn column(&mut self, taken: Taken, nulls: Option<NullBuffer>, row: usize) -> Result<Column> {
        let values = match taken {
            Taken::Values(values) => values,
            Taken::Codes(codes) => {
                let dictionary = self.dictionary.as_mut().expect("a coded page has read it");
                let null_code = dictionary.stored.len() as u32;
                match (dictionary.values(nulls.is_some(), &self.convert)?, &nulls) {
                    (Some(values), None) => return Ok(Column::picked(values, codes.into())),
                    (Some(values), Some(nulls)) => {
                        return Ok(Column::picked(values, spread(&codes, nulls, null_code)));
                    }
                    (None, _) => gather(&dictionary.stored, &codes.into()),
                }
            }
        };
        let values = match nulls {
            None => values,
            Some(nulls) if values.is_empty() => new_null_array(values.data_type(), nulls.len()),
            Some(nulls) => {
                let positions = spread(&Vec::from_iter(0..values.len() as u32), &nulls, 0);
                gather_with_nulls(&values, &positions, Some(nulls))
            }
        };
        Ok((self.convert)(&values, row)?.into())
    }
}

impl OpenPage {
    /// Moves on by `count` rows, and gives how many of them have a value, and which.
    fn advance(&mut self, count: usize) -> (usize, Option<NullBuffer>) {
        let nulls = (self.nulls.as_ref())
            .map(|nulls| nulls.slice(self.next_row - self.first_row, count))
            .filter(|nulls| nulls.null_count() > 0);
        self.next_row += count;
        (count - nulls.as_ref().map_or(0, NullBuffer::null_count), nulls)
    }
}

impl Dictionary {
    /// What codes pick from. From the first time that it `needs_null`, a null follows the values.
    fn values(&mut self, needs_null: bool, convert: &Convert) -> Result<Option<ArrayRef>> {
        if let Some(values) = &self.converted
            && needs_null
            && values.len() == self.stored.len()
        {
            self.converted = match convert(&new_null_array(self.stored.data_type(), 1), 0) {
                Ok(null) => Some(concat(&[Arc::clone(values), null], values.data_type())?),
                Err(_) => None,
            };
        }
        Ok(self.converted.clone())
    }
}

/// Puts `values` at the rows that are not null, and `filler` at the others.
fn spread(values: &[u32], nulls: &NullBuffer, filler: u32) -> Rows {
    Simd::current().expand(values, nulls.inner(), filler).into()
}

fn bad_codes() -> Stop {
    damaged("a page's codes are cut short, or are not in the dictionary")
}

fn bad_values() -> Stop {
    damaged("a page's values are cut short, or do not fit their type")
}
