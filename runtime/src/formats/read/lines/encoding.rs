//! Finds a text file's encoding, and turns its bytes into UTF-8.

use std::io::{self, BufRead, BufReader, Read};

use encoding_rs::{DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::count_lines;
use crate::formats::read::input::Stream;
use crate::{Error, Result};

#[derive(Clone, Copy)]
pub(super) struct Decoding {
    /// `None` while the file has shown only ASCII, so that it may yet be UTF-8 or Windows-1252.
    encoding: Option<&'static Encoding>,
    is_guess: bool,
}

const NAME_IT: &str = "name the file's encoding, as in `.encoding(\"windows-1251\")`";

impl Decoding {
    /// The decoding for a file that begins with `start`, and the length of its byte-order mark.
    pub(super) fn choose(
        start: &[u8],
        is_whole: bool,
        label: Option<&str>,
    ) -> Result<(Self, usize)> {
        let unknown = |label| Error::invalid_argument("no such encoding").with_value(label);
        let given = label.map(|label| {
            let label_bytes = label.replace("latin-", "latin").into_bytes();
            Encoding::for_label_no_replacement(&label_bytes).ok_or_else(|| unknown(label))
        });
        let given = given.transpose()?;
        if start.starts_with(b"\xFF\xFE\0\0") || start.starts_with(b"\0\0\xFE\xFF") {
            return Err(Error::data("UTF-32 is not supported; save the file as UTF-8"));
        }
        if let Some((encoding, len)) = Encoding::for_bom(start) {
            return Ok((Decoding { encoding: Some(encoding), is_guess: encoding != UTF_8 }, len));
        }
        let zeros = |side| start.iter().skip(side).step_by(2).filter(|&&byte| byte == 0).count();
        let is_utf16 = |high| zeros(high) * 4 > start.len() && zeros(1 - high) * 8 < zeros(high);
        let encoding = match str::from_utf8(start) {
            _ if given.is_some() => given,
            _ if is_utf16(1) => Some(UTF_16LE),
            _ if is_utf16(0) => Some(UTF_16BE),
            _ if start.is_ascii() => None,
            Err(error) if (is_whole || error.error_len().is_some()) && is_western(start) => {
                Some(WINDOWS_1252)
            }
            _ => Some(UTF_8),
        };
        Ok((Decoding { encoding, is_guess: given.is_none() && encoding != Some(UTF_8) }, 0))
    }

    pub(super) fn guess(&self) -> Option<String> {
        self.encoding
            .filter(|_| self.is_guess)
            .map(|encoding| format!("encoding {}", encoding.name()))
    }

    /// Whether a byte that looks like a separator can be half of another character.
    pub(super) fn is_sequential(&self) -> bool {
        self.encoding.is_some_and(|encoding| encoding != UTF_8 && !encoding.is_single_byte())
    }

    /// Decodes as it reads, for an encoding that cannot be cut into chunks first.
    pub(super) fn wrap(&self, stream: Stream) -> Stream {
        match self.encoding.filter(|_| self.is_sequential()) {
            Some(encoding) => Box::new(Transcoder {
                input: BufReader::new(stream),
                decoder: Some(encoding.new_decoder_without_bom_handling()),
                output: io::Cursor::default(),
            }),
            None => stream,
        }
    }

    /// The text of bytes that came through [`wrap`](Self::wrap). An error comes with the number of
    /// lines before it.
    pub(super) fn decode(&self, bytes: Vec<u8>) -> Result<String, (Error, u64)> {
        let legacy = self.encoding.filter(|encoding| encoding.is_single_byte());
        if (legacy.is_none() || bytes.is_ascii()) && simdutf8::basic::from_utf8(&bytes).is_ok() {
            // SAFETY: the bytes have just been found to be UTF-8.
            return Ok(unsafe { String::from_utf8_unchecked(bytes) });
        }
        let late = (self.encoding.is_none() && is_western(&bytes)).then_some(WINDOWS_1252);
        let decoded = (legacy.or(late))
            .and_then(|legacy| legacy.decode_without_bom_handling_and_without_replacement(&bytes));
        decoded.map(Into::into).ok_or_else(|| {
            let at = str::from_utf8(&bytes).map_or_else(|error| error.valid_up_to(), str::len);
            let shown = bytes[at..].iter().take(16).take_while(|byte| !byte.is_ascii_control());
            let shown = shown.map(|&byte| match byte {
                ..0x80 => char::from(byte).to_string(),
                _ => format!("<{byte:02X}>"),
            });
            let name = self.encoding.unwrap_or(UTF_8).name();
            let error = Error::data(format!("these bytes are not {name}; {NAME_IT}"));
            (error.with_value(shown.collect::<String>()), count_lines(&bytes[..at]))
        })
    }
}

/// Whether bytes that are not UTF-8 read as a Western European language, in which accented letters
/// stand among plain ones. Other scripts give runs of high bytes, and damaged UTF-8 has whole
/// characters too.
fn is_western(bytes: &[u8]) -> bool {
    const UNASSIGNED: [u8; 5] = [0x81, 0x8D, 0x8F, 0x90, 0x9D];
    /// Signs that never stand inside a Western word, where Central European pages have letters.
    const SIGNS: [u8; 9] = [0xA3, 0xA5, 0xAF, 0xB1, 0xB3, 0xB9, 0xBC, 0xBE, 0xBF];
    let (mut runs, mut long_runs, mut utf8_runs) = (0, 0, 0);
    for run in bytes.split(u8::is_ascii).filter(|run| !run.is_empty()) {
        runs += 1;
        long_runs += usize::from(run.len() > 3);
        utf8_runs += usize::from(str::from_utf8(run).is_ok());
    }
    let is_foreign = |three: &[u8]| {
        UNASSIGNED.contains(&three[1])
            || (SIGNS.contains(&three[1])
                && three[0].is_ascii_alphabetic()
                && three[2].is_ascii_alphabetic())
    };
    long_runs * 20 < runs && utf8_runs * 20 < runs && !bytes.windows(3).any(is_foreign)
}

struct Transcoder {
    input: BufReader<Stream>,
    /// `None` after the end.
    decoder: Option<encoding_rs::Decoder>,
    output: io::Cursor<Vec<u8>>,
}

impl Read for Transcoder {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.output.fill_buf()?.is_empty()
            && let Some(decoder) = &mut self.decoder
        {
            let input = self.input.fill_buf()?;
            let is_last = input.is_empty();
            let mut output = vec![0; 3 * input.len() + 16];
            let (result, read, written) =
                decoder.decode_to_utf8_without_replacement(input, &mut output, is_last);
            output.truncate(written);
            if let DecoderResult::Malformed(..) = result {
                // A byte that UTF-8 never has, so that the error is raised where its line is known.
                output.push(0xFF);
            }
            self.input.consume(read);
            self.output = io::Cursor::new(output);
            self.decoder.take_if(|_| is_last);
        }
        self.output.read(buffer)
    }
}
