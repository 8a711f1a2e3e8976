//! Undoes a page's compression, into memory from the pool.

use std::cell::RefCell;
use std::io::Read;

use arrow_buffer::Buffer;
use parquet::basic::Compression;

use super::header::varint;
use super::{Decoded, Stop, damaged, pool, snappy};

thread_local! {
    static ZSTD: RefCell<zstd::bulk::Decompressor<'static>> = RefCell::default();
}

/// The `len` bytes that `stored` holds.
pub(super) fn decompress(codec: Compression, stored: Buffer, len: usize) -> Decoded<Buffer> {
    let failed = || damaged("a page cannot be decompressed");
    let filled = |fill: &dyn Fn(&mut [u8]) -> Option<()>| {
        pool::filled(len, |output| fill(output).ok_or_else(failed))
    };
    let whole = |written: Option<usize>| (written? == len).then_some(());
    match codec {
        Compression::UNCOMPRESSED => Ok(stored),
        // Some writers store no stream at all for no bytes.
        _ if len == 0 => Ok(Buffer::default()),
        Compression::SNAPPY => {
            let mut elements = stored.as_slice();
            varint(&mut elements).filter(|&said| said == len as u64).ok_or_else(failed)?;
            match snappy::only_literal(elements, len) {
                Some(start) => Ok(stored.slice(stored.len() - elements.len() + start)),
                None => filled(&|output| snappy::decompress(elements, output)),
            }
        }
        Compression::ZSTD(_) => filled(&|output| {
            whole(ZSTD.with_borrow_mut(|zstd| zstd.decompress_to_buffer(&stored, output)).ok())
        }),
        Compression::GZIP(_) => {
            filled(&|output| read_all(flate2::bufread::MultiGzDecoder::new(&stored[..]), output))
        }
        Compression::BROTLI(_) => {
            filled(&|output| read_all(brotli::Decompressor::new(&stored[..], 4096), output))
        }
        Compression::LZ4_RAW => {
            filled(&|output| whole(lz4_flex::block::decompress_into(&stored, output).ok()))
        }
        // Writers have framed this codec in three ways, of which Hadoop's is the specified one.
        Compression::LZ4 => {
            filled(&|output| hadoop_lz4(&stored, output)).map_err(|_| Stop::Unsupported)
        }
        Compression::LZO => Err(Stop::Unsupported),
    }
}

/// [`decompress`] for two pages of text in Snappy, unless there is anything amiss with either.
pub(super) fn decompress_both(pages: [(&[u8], usize); 2]) -> Option<[Buffer; 2]> {
    let elements = pages.map(|(mut elements, len)| {
        varint(&mut elements).filter(|&said| said == len as u64).map(|_| elements)
    });
    let (elements, mut later) = ([elements[0]?, elements[1]?], None);
    let earlier = pool::filled(pages[0].1, |first| {
        let fill = |second: &mut [u8]| snappy::decompress_both(elements, [first, second]).ok_or(());
        pool::filled(pages[1].1, fill).map(|filled| later = Some(filled))
    });
    Some([earlier.ok()?, later?])
}

/// Reads to the very end, which is where a stream's checksum is tested.
fn read_all(mut stream: impl Read, output: &mut [u8]) -> Option<()> {
    stream.read_exact(output).ok()?;
    (stream.read(&mut [0]).ok()? == 0).then_some(())
}

fn hadoop_lz4(mut stored: &[u8], mut output: &mut [u8]) -> Option<()> {
    let size = |bytes: &mut &[u8]| {
        Some(u32::from_be_bytes(bytes.split_off(..4)?.try_into().ok()?) as usize)
    };
    while !stored.is_empty() {
        let (plain_len, stored_len) = (size(&mut stored)?, size(&mut stored)?);
        let (block, room) = (stored.split_off(..stored_len)?, output.split_off_mut(..plain_len)?);
        lz4_flex::block::decompress_into(block, room).ok().filter(|&len| len == plain_len)?;
    }
    output.is_empty().then_some(())
}
