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
    let blocks = compress(&[plain])?;
    // The Parquet reader takes pages of text two at a time.
    let (pairs, odd) = blocks.as_chunks::<2>();
    let (mut first, mut second) = (vec![0; PAGE_BYTES], vec![0; PAGE_BYTES]);
    for pair in pairs {
        both(pair, &mut first, &mut second)?;
        check("fuseline", ours, &pair[0].0, &first[..pair[0].1])?;
        check("fuseline", ours, &pair[1].0, &second[..pair[1].1])?;
    }
    let mut their_page = vec![0; PAGE_BYTES];
    take_turns(
        runs,
        || {
            pairs.iter().try_for_each(|pair| both(pair, black_box(&mut first), &mut second))?;
            decompress_all(ours, odd, &mut first)
        },
        || decompress_all(theirs, &blocks, &mut their_page),
    )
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
    let blocks = compress(&[keys("l_orderkey"), keys("l_partkey"), prices.collect()])?;
    let (mut our_page, mut their_page) = (vec![0; PAGE_BYTES], vec![0; PAGE_BYTES]);
    take_turns(
        runs,
        || decompress_all(ours, &blocks, &mut our_page),
        || decompress_all(theirs, &blocks, &mut their_page),
    )
}

/// A compressed page, and its length before that.
type Block = (Vec<u8>, usize);

fn compress(columns: &[Vec<u8>]) -> Result<Vec<Block>> {
    let mut blocks = Vec::new();
    for page in columns.iter().flat_map(|column| column.chunks(PAGE_BYTES)) {
        let block = snap::raw::Encoder::new().compress_vec(page)?;
        check("fuseline", ours, &block, page)?;
        check("the crate", theirs, &block, page)?;
        blocks.push((block, page.len()));
    }
    Ok(blocks)
}

/// Fills a page from its block.
type Decompress = fn(&[u8], &mut [u8]) -> Result<()>;

fn after_length(block: &[u8]) -> &[u8] {
    &block[1 + block.iter().take_while(|&&byte| byte >= 0x80).count()..]
}

fn ours(block: &[u8], page: &mut [u8]) -> Result<()> {
    Ok(own_snappy::decompress(after_length(block), page).ok_or("fuseline refused a block")?)
}

fn both([a, b]: &[Block; 2], first: &mut [u8], second: &mut [u8]) -> Result<()> {
    let (elements, pages) =
        ([after_length(&a.0), after_length(&b.0)], [&mut first[..a.1], &mut second[..b.1]]);
    Ok(own_snappy::decompress_both(elements, pages).ok_or("fuseline refused a block")?)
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
fn decompress_all(decompress: Decompress, blocks: &[Block], page: &mut [u8]) -> Result<()> {
    blocks.iter().try_for_each(|(block, len)| decompress(block, black_box(&mut page[..*len])))
}
