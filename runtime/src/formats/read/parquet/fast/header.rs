//! Page headers, in Thrift's compact protocol. The `parquet` crate keeps its own parser private.

/// What a page says of itself. Its sizes and counts are not negative, and otherwise unchecked.
#[derive(Clone, Copy, Default)]
pub(super) struct Header {
    pub(super) kind: Kind,
    pub(super) stored_bytes: usize,
    pub(super) plain_bytes: usize,
    pub(super) checksum: Option<u32>,
    /// How many values there are, nulls included.
    pub(super) values: usize,
    pub(super) encoding: usize,
}

#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Kind {
    Dictionary,
    /// The levels are compressed along with the values.
    DataV1 {
        level_encoding: usize,
    },
    /// The levels come first, and are never compressed.
    DataV2 {
        repetition_bytes: usize,
        definition_bytes: usize,
        is_compressed: bool,
    },
    #[default]
    Other,
}

pub(super) const PLAIN: usize = 0;
pub(super) const PLAIN_DICTIONARY: usize = 2;
pub(super) const RLE: usize = 3;
pub(super) const RLE_DICTIONARY: usize = 8;

const TRUE: u8 = 1;
const FALSE: u8 = 2;
const BYTE: u8 = 3;
const I16: u8 = 4;
const I32: u8 = 5;
const I64: u8 = 6;
const DOUBLE: u8 = 7;
const BINARY: u8 = 8;
const LIST: u8 = 9;
const SET: u8 = 10;
const STRUCT: u8 = 12;

/// Today's headers nest three deep.
const DEEPEST: usize = 16;

impl Header {
    /// Takes a header from the front of `bytes`, unless it is damaged or cut short.
    pub(super) fn parse(bytes: &mut &[u8]) -> Option<Header> {
        let (mut numbers, mut checksum) = ([None; 4], None);
        let mut details = [None; 9];
        for_each_field(bytes, |bytes, id, kind| {
            match (id, kind) {
                (1..=3, I32) => numbers[id] = usize::try_from(integer(bytes)?).ok(),
                (4, I32) => checksum = Some(integer(bytes)? as u32),
                (5 | 7 | 8, STRUCT) => details[id] = Some(small_fields(bytes)?),
                _ => skip(bytes, kind, 0)?,
            }
            Some(())
        })?;
        let (plain_bytes, stored_bytes) = (numbers[2]?, numbers[3]?);
        let (kind, values, encoding) = match numbers[1]? {
            0 => {
                let fields = details[5]?;
                (Kind::DataV1 { level_encoding: fields[3]? }, fields[1]?, fields[2]?)
            }
            1 => (Kind::Other, 0, PLAIN),
            2 => (Kind::Dictionary, details[7]?[1]?, details[7]?[2]?),
            3 => {
                let fields = details[8]?;
                let kind = Kind::DataV2 {
                    definition_bytes: fields[5]?,
                    repetition_bytes: fields[6]?,
                    is_compressed: fields[7] != Some(0),
                };
                (kind, fields[1]?, fields[4]?)
            }
            _ => return None,
        };
        Some(Header { kind, stored_bytes, plain_bytes, checksum, values, encoding })
    }
}

/// How many children each element of a footer's schema has, depth first, as far as it can be read.
pub(in crate::formats::read::parquet) fn schema_children(mut footer: &[u8]) -> Vec<usize> {
    let mut children = Vec::new();
    for_each_field(&mut footer, |bytes, id, kind| {
        if (id, kind) != (2, LIST) {
            return skip(bytes, kind, 0);
        }
        for _ in 0..list_header(bytes)?.0 {
            children.push(small_fields(bytes)?[5].unwrap_or(0));
        }
        // The rest of the footer is of no interest.
        None
    });
    children
}

/// How many items a list has, and their kind.
fn list_header(bytes: &mut &[u8]) -> Option<(u64, u8)> {
    let byte = *bytes.split_off_first()?;
    Some((if byte >> 4 == 15 { varint(bytes)? } else { u64::from(byte >> 4) }, byte & 15))
}

/// A struct's counts and flags, by their field numbers.
fn small_fields(bytes: &mut &[u8]) -> Option<[Option<usize>; 8]> {
    let mut fields = [None; 8];
    for_each_field(bytes, |bytes, id, kind| {
        match (id, kind) {
            (..8, I32) => fields[id] = usize::try_from(integer(bytes)?).ok(),
            (..8, TRUE | FALSE) => fields[id] = Some(usize::from(kind == TRUE)),
            _ => skip(bytes, kind, 0)?,
        }
        Some(())
    })?;
    Some(fields)
}

fn for_each_field(
    bytes: &mut &[u8],
    mut field: impl FnMut(&mut &[u8], usize, u8) -> Option<()>,
) -> Option<()> {
    let mut id = 0;
    loop {
        let byte = *bytes.split_off_first()?;
        id = match byte {
            0 => return Some(()),
            1..16 => usize::try_from(integer(bytes)?).ok()?,
            _ => id + usize::from(byte >> 4),
        };
        field(bytes, id, byte & 15)?;
    }
}

fn skip(bytes: &mut &[u8], kind: u8, depth: usize) -> Option<()> {
    let len = match kind {
        TRUE | FALSE => 0,
        BYTE => 1,
        DOUBLE => 8,
        I16 | I32 | I64 => varint(bytes).map(|_| 0)?,
        BINARY => usize::try_from(varint(bytes)?).ok()?,
        LIST | SET if depth < DEEPEST => {
            let (items, kind) = list_header(bytes)?;
            // In a list, a flag takes a byte.
            return (0..items).try_for_each(|_| skip(bytes, kind.max(BYTE), depth + 1));
        }
        STRUCT if depth < DEEPEST => {
            return for_each_field(bytes, |bytes, _, kind| skip(bytes, kind, depth + 1));
        }
        _ => return None,
    };
    bytes.split_off(..len).map(drop)
}

fn integer(bytes: &mut &[u8]) -> Option<i32> {
    let zigzag = u32::try_from(varint(bytes)?).ok()?;
    Some((zigzag >> 1) as i32 ^ -((zigzag & 1) as i32))
}

/// Takes a number that is written seven bits to a byte, lowest first.
#[inline(always)]
pub(super) fn varint(bytes: &mut &[u8]) -> Option<u64> {
    let mut value = 0;
    for shift in (0..64).step_by(7) {
        let byte = *bytes.split_off_first()?;
        value |= u64::from(byte & 0x7F) << shift;
        if byte < 0x80 {
            return Some(value);
        }
    }
    None
}
