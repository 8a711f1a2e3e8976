//! Numbers the groups of a stream of batches, and keeps each group's key.
//!
//! It starts with the cheapest index that the first keys allow, and moves to a more general one,
//! from the keys that it has kept, whenever a batch does not fit. The numbers never change.

use super::coding::Coding;
use super::direct::{Direct, number_known, number_runs};
use super::table::RUN;
use super::text_keys::{TextKeys, is_text};
use super::{KeyTable, PackedKeys, Packer, Presize, canonical, integer_ordinals};
use crate::Result;
use crate::data::{
    BATCH_ROWS, Batch, Column, Rows, Schema, SchemaColumn, concat_batches, large_zeroed,
};
use crate::simd::Simd;

/// Codes index a table directly if it has at most this many slots, and not too many for each row.
const MAX_DIRECT_BITS: u32 = 22;
const DIRECT_SLOTS_PER_ROW: usize = 128;
/// Where it is known about how many there will be, the first rows are no small part of them.
const DIRECT_SLOTS_PER_EXPECTED_ROW: usize = 16;
const ALWAYS_DIRECT_SLOTS: usize = 1 << 15;

/// So few groups with so many rows each are likely to be all, and their slots to fit in registers.
const MAX_SETTLED_GROUPS: usize = 128;
const SETTLED_ROWS_PER_GROUP: usize = 64;

/// Matching is wasted if, with this many groups, this many rows in a hundred still make a new one.
/// Early on that takes millions of keys, and later about half a million.
const WASTED: [(usize, usize); 2] = [(48 * 1024, 96), (64 * 1024, 86)];

enum Index {
    Undecided,
    /// One integer that has never fallen, and its latest value. A group is a run, so there is no table.
    Ascending(Option<u64>),
    /// Each code's group number plus one, or zero.
    Direct(Coding, Vec<u32>),
    Coded(Coding, KeyTable),
    Packed(Box<Packer>, KeyTable),
    /// It keeps the keys itself.
    Text(Box<TextKeys>),
    /// Every row is a new group. Those that came before may be with the index that they had.
    None(Option<Box<TextKeys>>),
}

impl Index {
    fn direct(coding: Coding) -> Index {
        let slots = large_zeroed(1 << coding.bits());
        Index::Direct(coding, slots)
    }
}

pub(crate) struct Groups {
    schema: Schema,
    index: Index,
    /// Batches that together hold every group's key, in order.
    keys: Vec<Batch>,
    len: usize,
    expected_groups: usize,
    borrows: bool,
    rows_seen: usize,
    /// After how many rows a direct table, which was too large for the first ones, will be worth it.
    rows_for_direct: Option<usize>,
    presize: Presize,
    /// How many in a hundred of the last batch's rows made a new group.
    percent_new: usize,
    packed: PackedKeys,
    hashes: Vec<u64>,
}

impl Groups {
    pub(crate) fn new(keys: &[SchemaColumn], expected_groups: usize) -> Groups {
        Groups {
            schema: keys.iter().cloned().collect(),
            index: Index::Undecided,
            keys: Vec::new(),
            len: 0,
            expected_groups,
            borrows: false,
            rows_seen: 0,
            rows_for_direct: None,
            presize: Presize::default(),
            percent_new: if expected_groups > 0 { 100 } else { 0 },
            packed: PackedKeys::default(),
            hashes: Vec::new(),
        }
    }

    /// Has it refer to the strings that it is given rather than copy them, which keeps all of their
    /// buffers alive.
    pub(crate) fn borrowing(self, borrows: bool) -> Groups {
        Groups { borrows, ..self }
    }

    pub(crate) fn len(&self) -> usize {
        self.len
    }

    /// How many key columns there are.
    pub(crate) fn width(&self) -> usize {
        self.schema.len()
    }

    pub(crate) fn rows_seen(&self) -> usize {
        self.rows_seen
    }

    /// Gives every later row a group of its own, if the keys are so varied that a table gains less
    /// than it costs. Keys that need no hashing cost little.
    pub(crate) fn stop_matching_if_wasted(&mut self) {
        // Strings lose their dictionary on disk, and where a batch has waited must not change a result.
        let is_hashed = matches!(self.index, Index::Coded(..) | Index::Packed(..))
            || self.schema.iter().any(is_text);
        let is_wasted = |&(groups, percent): &_| self.len >= groups && self.percent_new >= percent;
        let rules = if is_hashed { &WASTED[..] } else { &WASTED[..1] };
        if rules.iter().any(is_wasted) && self.len > self.rows_seen / 4 * 3 {
            self.stop_matching();
        }
    }

    /// How many of the last batch's rows in a hundred made a new group.
    pub(crate) fn percent_new(&self) -> usize {
        self.percent_new
    }

    /// How many slots its table has, if keys index that directly or there is none.
    pub(crate) fn direct_slots(&self) -> Option<usize> {
        match &self.index {
            Index::Direct(_, slots) => Some(slots.len()),
            Index::Ascending(_) => Some(0),
            _ => None,
        }
    }

    /// Gives every later row a group of its own.
    pub(crate) fn stop_matching(&mut self) {
        self.index = match std::mem::replace(&mut self.index, Index::Undecided) {
            Index::Text(text) | Index::None(Some(text)) => Index::None(Some(text)),
            _ => Index::None(None),
        };
    }

    /// How many groups there are, if rows are no longer matched.
    pub(crate) fn unmatched(&self) -> Option<usize> {
        matches!(self.index, Index::None(_)).then_some(self.len)
    }

    /// Stops matching if `earlier` has.
    pub(crate) fn follow(&mut self, earlier: &Groups) {
        if earlier.unmatched().is_some() {
            self.stop_matching();
        }
    }

    /// Sets `numbers` to the group of each row of a batch of key columns. Groups are numbered from
    /// zero, in the order of their first rows.
    pub(crate) fn assign(&mut self, keys: &Batch, numbers: &mut Vec<u32>) {
        self.assign_selected(keys, None, numbers);
    }

    /// Takes in a batch of key columns, and gives the first rows of the groups that are new.
    pub(crate) fn first_rows(&mut self, keys: &Batch) -> Vec<u32> {
        self.assign_first_rows(keys, &mut Vec::new())
    }

    /// The same, which also [assigns](Self::assign) the `numbers`.
    pub(crate) fn assign_first_rows(&mut self, keys: &Batch, numbers: &mut Vec<u32>) -> Vec<u32> {
        let known = self.len;
        self.assign(keys, numbers);
        let (mut rows, mut found) = (vec![0; self.len - known + 1], 0);
        if self.len > known {
            for (row, &number) in (0..).zip(&*numbers) {
                rows[found] = row;
                found += usize::from(number as usize == known + found);
            }
        }
        rows.truncate(found);
        rows
    }

    /// [`assign`](Self::assign) for only some `rows`, which are in order.
    pub(crate) fn assign_selected(
        &mut self,
        keys: &Batch,
        rows: Option<&[u32]>,
        numbers: &mut Vec<u32>,
    ) {
        let rows = rows.filter(|rows| rows.len() < keys.len);
        // Coding a few rows too many is cheaper than gathering the others.
        if let Some(rows) = rows
            && !(matches!(self.index, Index::Direct(..)) && rows.len() > keys.len / 2)
        {
            return self.assign(&keys.select(&Rows::from(rows.to_vec())), numbers);
        }
        numbers.resize(rows.map_or(keys.len, <[u32]>::len), 0);
        self.rows_seen += numbers.len();
        if numbers.is_empty() {
            return;
        }
        if let Index::Text(text) = &mut self.index {
            let known = std::mem::replace(&mut self.len, text.assign(&columns_of(keys), numbers));
            self.percent_new = 100 * (self.len - known) / numbers.len();
            return;
        }
        if self.rows_for_direct.take_if(|rows| *rows <= self.rows_seen).is_some() {
            self.try_direct();
        }
        let Some(first_rows) = self.try_assign(keys, rows, numbers) else {
            self.rows_seen -= numbers.len();
            self.reindex(keys);
            return self.assign_selected(keys, rows, numbers);
        };
        self.percent_new = 100 * first_rows.len() / numbers.len();
        self.len += first_rows.len();
        if let Index::Coded(_, table) | Index::Packed(_, table) = &mut self.index
            && self.expected_groups == 0
            && let Some(keys) = self.presize.room(self.rows_seen, self.len, table.key_bytes())
        {
            table.reserve(keys);
        }
        match first_rows.len() {
            0 => {}
            all if all == keys.len => self.keys.push(keys.detached()),
            _ => self.keys.push(keys.select(&first_rows.into()).detached()),
        }
    }

    /// The first rows of the new groups, or `None` if the keys do not fit the index.
    fn try_assign(
        &mut self,
        keys: &Batch,
        rows: Option<&[u32]>,
        numbers: &mut [u32],
    ) -> Option<Vec<u32>> {
        let columns = columns_of(keys);
        // With so many, a branch on a new group would be mispredicted.
        let often_new = self.percent_new >= 3;
        let is_settled = self.rows_seen > SETTLED_ROWS_PER_GROUP * self.len
            && self.len <= MAX_SETTLED_GROUPS
            && self.len > 0
            && self.percent_new == 0;
        let table = match &mut self.index {
            Index::Undecided | Index::Text(_) => return None,
            Index::None(_) => {
                numbers.iter_mut().zip(self.len as u32..).for_each(|(number, next)| *number = next);
                return Some((0..keys.len as u32).collect());
            }
            Index::Ascending(latest) => {
                let ordinals = &mut self.hashes;
                let ascends = integer_ordinals(&columns[0], keys.len, ordinals)
                    && Some(ordinals[0]) >= *latest
                    && ordinals.is_sorted();
                return ascends.then(|| number_runs(ordinals, latest, self.len as u32, numbers));
            }
            Index::Direct(coding, slots) if rows.is_none() && coding.is_codes_of(&columns) => {
                let codes = columns[0].rows.as_deref()?;
                if is_settled && number_known(slots, codes, numbers) {
                    return Some(Vec::new());
                }
                let codes = codes.iter().map(|&code| u64::from(code));
                let direct = Direct { slots, len: self.len as u32, often_new };
                return Some(direct.assign((0..).zip(codes), numbers));
            }
            Index::Direct(coding, slots) => {
                coding.encode(&columns, keys.len, &mut self.packed).then_some(())?;
                if is_settled {
                    let (simd, codes) = (Simd::current(), self.packed.word(0));
                    let codes: Vec<u32> = codes.iter().map(|&code| code as u32).collect();
                    let codes = rows.map(|rows| simd.gather(&codes, rows)).unwrap_or(codes);
                    if number_known(slots, &codes, numbers) {
                        return Some(Vec::new());
                    }
                }
                let (codes, direct) =
                    (self.packed.word(0), Direct { slots, len: self.len as u32, often_new });
                return Some(match rows {
                    Some(rows) => {
                        direct.assign(rows.iter().map(|&row| (row, codes[row as usize])), numbers)
                    }
                    None => direct.assign((0..).zip(codes.iter().copied()), numbers),
                });
            }
            Index::Coded(coding, table) => {
                coding.encode(&columns, keys.len, &mut self.packed).then_some(table)?
            }
            Index::Packed(packer, table) => {
                packer.pack(&columns, keys.len, &mut self.packed);
                table
            }
        };
        let rows = match often_new || self.len == 0 || !table.is_narrow() {
            true => {
                self.packed.hash_into(&mut self.hashes);
                if often_new && numbers.len() >= RUN && table.is_narrow() {
                    return Some(table.insert_often_new(&self.packed, &self.hashes, numbers));
                }
                (0..keys.len as u32).collect()
            }
            false => table.number_those_at_home(&self.packed, &mut self.hashes, numbers),
        };
        let (mut first_rows, rows) = (Vec::new(), rows.iter().map(|&row| row as usize));
        table.insert_all(&self.packed, &self.hashes, rows, |row, number, is_new| {
            numbers[row] = number;
            if is_new {
                first_rows.push(row as u32);
            }
        });
        Some(first_rows)
    }

    /// Moves to an index that `keys` fit.
    fn reindex(&mut self, keys: &Batch) {
        let columns = columns_of(keys);
        if let (Index::Undecided, [key]) = (&self.index, columns.as_slice())
            && integer_ordinals(key, keys.len, &mut self.hashes)
            && self.hashes.is_sorted()
        {
            self.index = Index::Ascending(None);
            return;
        }
        let cover = |old: Option<Coding>, keys: &Batch| {
            Coding::covering(&columns_of(keys), keys.len, old.as_ref())
        };
        let old = match &self.index {
            Index::Direct(coding, _) | Index::Coded(coding, _) => Some(coding.clone()),
            Index::Ascending(_) => {
                self.keys.first().into_iter().chain(self.keys.last()).fold(None, cover)
            }
            _ => None,
        };
        let (rows, capacity) = (self.rows_seen + keys.len, self.len.max(self.expected_groups));
        self.index = match cover(old, keys) {
            Some(coding) if self.suits_direct(&coding, rows) => Index::direct(coding),
            Some(coding) => {
                self.rows_for_direct = (coding.bits() <= MAX_DIRECT_BITS)
                    .then(|| (1 << coding.bits()) / DIRECT_SLOTS_PER_ROW)
                    .filter(|&enough| enough > rows && enough <= BATCH_ROWS);
                Index::Coded(coding.widened(), KeyTable::with_capacity(1, capacity))
            }
            None if self.schema.iter().any(is_text) => {
                let mut text = TextKeys::new(&self.schema, capacity, self.borrows);
                for keys in std::mem::take(&mut self.keys) {
                    text.assign(&columns_of(&keys), &mut vec![0; keys.len]);
                }
                self.index = Index::Text(Box::new(text));
                return;
            }
            None => {
                let packer =
                    Packer::new(self.schema.iter().map(|key| (key.data_type(), key.is_nullable())));
                let table = KeyTable::with_capacity(packer.width(), capacity);
                Index::Packed(Box::new(packer), table)
            }
        };
        self.index_kept_keys();
    }

    /// Whether a table that these codes index is worth clearing, for so many `rows`.
    fn suits_direct(&self, coding: &Coding, rows: usize) -> bool {
        let most_slots = match self.expected_groups {
            0 => rows * DIRECT_SLOTS_PER_ROW,
            groups => rows.max(groups) * DIRECT_SLOTS_PER_EXPECTED_ROW,
        };
        coding.bits() <= MAX_DIRECT_BITS.min(most_slots.max(ALWAYS_DIRECT_SLOTS).ilog2())
    }

    /// Leaves a hash table that was chosen only because a filter had made the first batch short.
    fn try_direct(&mut self) {
        let cover = |old: Option<Coding>, keys: &Batch| {
            Coding::covering(&columns_of(keys), keys.len, old.as_ref()).map(Some)
        };
        if matches!(self.index, Index::Coded(..))
            && let Some(Some(coding)) = self.keys.iter().try_fold(None, cover)
            && self.suits_direct(&coding, self.rows_seen)
        {
            self.index = Index::direct(coding);
            self.index_kept_keys();
        }
    }

    /// Fills a new index with the groups that there are.
    fn index_kept_keys(&mut self) {
        let (kept, mut numbers) = (std::mem::take(&mut self.keys), Vec::new());
        self.len = 0;
        for keys in &kept {
            numbers.resize(keys.len, 0);
            self.try_assign(keys, None, &mut numbers).expect("the new index covers the old");
            self.len += keys.len;
        }
        self.keys = kept;
    }

    /// The key columns, with a row for each group.
    pub(crate) fn into_keys(mut self) -> Result<Batch> {
        if let Index::Text(text) | Index::None(Some(text)) = self.index {
            self.keys.insert(0, text.into_keys()?);
        }
        let mut keys = concat_batches(&self.keys, &self.schema, &vec![true; self.schema.len()])?;
        for key in
            keys.columns.iter_mut().flatten().filter(|key| key.array.data_type().is_floating())
        {
            *key = canonical(key.dense()).into();
        }
        Ok(keys)
    }
}

fn columns_of(keys: &Batch) -> Vec<Column> {
    keys.columns.iter().flatten().cloned().collect()
}
