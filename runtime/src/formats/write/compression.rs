//! The codecs, and a byte stream that applies one.

use std::io::{self, Write};
use std::path::Path;

use crate::{Error, Result};

/// How output is compressed: a text file as a whole, and the other formats block by block.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Compression {
    /// Not at all.
    None,
    /// gzip, which in Avro is called deflate. Arrow IPC does not have it.
    Gzip,
    /// Zstandard.
    Zstd,
    /// Snappy, for Parquet only.
    Snappy,
}

impl Compression {
    pub(crate) fn named_by(path: &Path) -> Option<Compression> {
        match path.extension()?.to_str()? {
            "gz" => Some(Compression::Gzip),
            "zst" | "zstd" => Some(Compression::Zstd),
            _ => None,
        }
    }

    pub(super) fn suffix(self) -> &'static str {
        match self {
            Compression::Gzip => ".gz",
            Compression::Zstd => ".zst",
            Compression::None | Compression::Snappy => "",
        }
    }

    /// Checks that this is a codec that [`Compressor`] has.
    pub(super) fn for_stream(self, format: &str) -> Result<Compression> {
        match self {
            Compression::Snappy => Err(self.unsupported(format)),
            Compression::Gzip | Compression::Zstd if cfg!(not(feature = "compression")) => {
                Err(Error::invalid_argument("turn on fuseline's `compression` feature"))
            }
            _ => Ok(self),
        }
    }

    pub(super) fn unsupported(self, format: &str) -> Error {
        Error::invalid_argument(format!("{format} files cannot have {self:?} compression"))
    }
}

/// One gzip member or zstd frame. Any number of them, end to end, are a valid file.
pub(super) enum Compressor<W: Write> {
    None(W),
    #[cfg(feature = "compression")]
    Gzip(flate2::write::GzEncoder<W>),
    #[cfg(feature = "compression")]
    Zstd(zstd::Encoder<'static, W>),
}

impl<W: Write> Compressor<W> {
    pub(super) fn new(out: W, compression: Compression) -> io::Result<Compressor<W>> {
        Ok(match compression {
            #[cfg(feature = "compression")]
            Compression::Gzip => {
                Compressor::Gzip(flate2::write::GzEncoder::new(out, Default::default()))
            }
            #[cfg(feature = "compression")]
            Compression::Zstd => {
                let mut encoder = zstd::Encoder::new(out, zstd::DEFAULT_COMPRESSION_LEVEL)?;
                encoder.include_checksum(true)?;
                Compressor::Zstd(encoder)
            }
            _ => Compressor::None(out),
        })
    }

    pub(super) fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        match self {
            Compressor::None(out) => out.write_all(bytes),
            #[cfg(feature = "compression")]
            Compressor::Gzip(out) => out.write_all(bytes),
            #[cfg(feature = "compression")]
            Compressor::Zstd(out) => out.write_all(bytes),
        }
    }

    pub(super) fn finish(self) -> io::Result<W> {
        match self {
            Compressor::None(out) => Ok(out),
            #[cfg(feature = "compression")]
            Compressor::Gzip(out) => out.finish(),
            #[cfg(feature = "compression")]
            Compressor::Zstd(out) => out.finish(),
        }
    }
}
