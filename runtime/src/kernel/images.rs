//! Runs pure code once for each value of a dictionary, in place of once for each row.
//!
//! What it makes of all the values is the dictionary's image. The threads that need an image make it
//! together, a batch of values at a time. When that happens depends on their timing, so using an image
//! must give just what running the code would.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, OnceLock, Weak};

use arrow_array::{Array, ArrayRef};
use arrow_schema::DataType;

use crate::data::{BATCH_ROWS, Column};
use crate::scheduler::lock;

/// An image is made once the code has run on a row for every so many values. Batches that are nearly
/// full are likely to go on until they have had every value.
const VALUES_PER_ROW: usize = 3;
const VALUES_PER_ROW_OF_FULL_BATCHES: usize = 64;
/// Each thread may be reading a file with dictionaries of its own.
const MAX_DICTIONARIES: usize = 256;

/// The images of one piece of code. `P` is what it makes of some values, and `W` of all.
pub(crate) struct Images<P, W>(Mutex<Vec<Entry<P, W>>>);

struct Entry<P, W> {
    dictionary: Weak<dyn Array>,
    rows_seen: usize,
    image: Option<Arc<Image<P, W>>>,
}

struct Image<P, W> {
    pieces: Vec<Mutex<Option<P>>>,
    next_piece: AtomicUsize,
    whole: OnceLock<Option<W>>,
}

impl<P, W> Default for Images<P, W> {
    fn default() -> Self {
        Images(Mutex::default())
    }
}

impl<P, W: Clone> Images<P, W> {
    /// The image of the strings that `column` picks from, if the code is wanted for enough `rows` to pay
    /// for it. `of_values` may give up, and `joined` gets what it gave for each batch of them.
    pub(crate) fn of(
        &self,
        column: &Column,
        rows: usize,
        of_values: &dyn Fn(ArrayRef) -> Option<P>,
        joined: &dyn Fn(Vec<P>) -> Option<W>,
    ) -> Option<W> {
        let values = &column.array;
        (column.rows.is_some() && *values.data_type() == DataType::Utf8View).then_some(())?;
        let image = self.find(column, rows)?;
        let piece = |at: usize| {
            of_values(values.slice(at * BATCH_ROWS, BATCH_ROWS.min(values.len() - at * BATCH_ROWS)))
        };
        while image.whole.get().is_none() {
            let at = image.next_piece.fetch_add(1, Ordering::Relaxed);
            let Some(place) = image.pieces.get(at) else { break };
            let mut place = lock(place);
            *place = Some(piece(at)?);
        }
        let whole = image.whole.get_or_init(|| {
            let pieces = image.pieces.iter().enumerate();
            let pieces = pieces.map(|(at, place)| lock(place).take().or_else(|| piece(at)));
            joined(pieces.collect::<Option<_>>()?)
        });
        whole.clone()
    }

    fn find(&self, column: &Column, rows: usize) -> Option<Arc<Image<P, W>>> {
        let (mut entries, values) = (lock(&self.0), column.array.len());
        let address = Arc::as_ptr(&column.array).addr();
        let known = entries.iter().rposition(|entry| entry.dictionary.as_ptr().addr() == address);
        let at = known.unwrap_or_else(|| {
            entries.retain(|entry| entry.dictionary.strong_count() > 0);
            if entries.len() == MAX_DICTIONARIES {
                entries.remove(0);
            }
            let dictionary = Arc::downgrade(&column.array);
            entries.push(Entry { dictionary, rows_seen: 0, image: None });
            entries.len() - 1
        });
        let entry = &mut entries[at];
        entry.rows_seen += rows;
        // A filter leaves positions in an array that comes only once.
        let is_due = match known {
            None if !column.is_coded => values <= rows / 2,
            _ if rows >= BATCH_ROWS / 2 => {
                values <= entry.rows_seen * VALUES_PER_ROW_OF_FULL_BATCHES
            }
            _ => values <= entry.rows_seen * VALUES_PER_ROW,
        };
        if is_due && entry.image.is_none() {
            let pieces = (0..values.div_ceil(BATCH_ROWS)).map(|_| Mutex::new(None)).collect();
            let (next_piece, whole) = Default::default();
            entry.image = Some(Arc::new(Image { pieces, next_piece, whole }));
        }
        entry.image.clone()
    }
}
