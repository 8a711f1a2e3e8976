//! The Snappy decompressor, beside `snap`, on pages in Parquet's plain encoding.

use std::hint::black_box;

use arrow_array::cast::AsArray;
use arrow_array::types::{Float64Type, Int64Type};

use crate::lineitem::Table;
use crate::timing::{Medians, take_turns};
use crate::{Result, own_snappy};

const PAGE_BYTES: usize = 1 << 20;

/// The comments, each after its length.
pub fn text(table: &Table, runs: usize) -> Result<Medians> {
    let mut plain = Vec::new();
    let comments = table.column("l_comment").flat_map(|array| array.as_string_view().bytes_iter());
    for comment in comments {
        plain.extend(u32::try_from(comment.len())?.to_le_bytes());
        plain.extend_from_slice(comment);
    }
    compare(&[plain], runs)
}

/// The three columns of numbers that outgrow a dictionary: rising keys, random keys and prices.
pub fn numbers(table: &Table, runs: usize) -> Result<Medians> {
    let keys = |name| {
        let keys = table.column(name).flat_map(|array| array.as_primitive::<Int64Type>().values());
        keys.flat_map(|key| key.to_le_bytes()).collect()
    };
    let prices = (table.column("l_extendedprice"))
        .flat_map(|array| array.as_primitive::<Float64Type>().values())
        .flat_map(|price| price.to_le_bytes());
    compare(&[keys("l_orderkey"), keys("l_partkey"), prices.collect()], runs)
}

fn compare(columns: &[Vec<u8>], runs: usize) -> Result<Medians> {
    let mut blocks = Vec::new();
    for page in columns.iter().flat_map(|column| column.chunks(PAGE_BYTES)) {
        let block = snap::raw::Encoder::new().compress_vec(page)?;
        check("fuseline", ours, &block, page)?;
        check("the crate", theirs, &block, page)?;
        blocks.push((block, page.len()));
    }
    let (mut our_page, mut their_page) = (vec![0; PAGE_BYTES], vec![0; PAGE_BYTES]);
    take_turns(
        runs,
        || decompress_all(ours, &blocks, &mut our_page),
        || decompress_all(theirs, &blocks, &mut their_page),
    )
}

/// Fills a page from its block.
type Decompress = fn(&[u8], &mut [u8]) -> Result<()>;

fn ours(block: &[u8], page: &mut [u8]) -> Result<()> {
    let length_bytes = 1 + block.iter().take_while(|&&byte| byte >= 0x80).count();
    Ok(own_snappy::decompress(&block[length_bytes..], page).ok_or("fuseline refused a block")?)
}

fn theirs(block: &[u8], page: &mut [u8]) -> Result<()> {
    snap::raw::Decoder::new().decompress(block, page)?;
    Ok(())
}

fn check(who: &str, decompress: Decompress, block: &[u8], expected: &[u8]) -> Result<()> {
    let mut page = vec![0; expected.len()];
    decompress(block, &mut page)?;
    if page != expected {
        return Err(format!("{who} did not give a page back").into());
    }
    Ok(())
}

/// Every page goes to the same memory, so that no allocation is timed.
fn decompress_all(
    decompress: Decompress,
    blocks: &[(Vec<u8>, usize)],
    page: &mut [u8],
) -> Result<()> {
    blocks.iter().try_for_each(|(block, len)| decompress(block, black_box(&mut page[..*len])))
}
