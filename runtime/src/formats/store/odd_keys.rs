//! Keys that a store takes and `object_store` does not, such as `a//b`.
//!
//! It fails a whole page of a listing for one of them, and drops a `/` at either end unseen. So
//! before it reads a page, each such key is replaced by a stand-in from which it can be restored.

use std::borrow::Cow;

use object_store::path::Path as Key;
use percent_encoding::{NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};
use quick_xml::escape::{escape, unescape};

/// A noncharacter, which Unicode keeps for such uses. The rest of the key follows, percent-encoded.
const MARK: char = '\u{FDD0}';

/// Whether `object_store` takes the key as it is.
pub(super) fn is_plain(key: &str) -> bool {
    key.split('/').all(is_plain_part)
}

fn is_plain_part(part: &str) -> bool {
    !matches!(part, "" | "." | "..") && !part.contains(|letter: char| letter.is_ascii_control())
}

/// It keeps the parts before the first odd one, and so lies in the same folder.
fn stand_in(key: &str) -> Option<String> {
    let is_kept = |part: &&str| is_plain_part(part) && !part.contains(MARK);
    let kept: usize = key.split('/').take_while(is_kept).map(|part| part.len() + 1).sum();
    let rest = key.get(kept..)?;
    Some(format!("{}{MARK}{}", &key[..kept], utf8_percent_encode(rest, NON_ALPHANUMERIC)))
}

/// The store's own key for one that was listed.
pub(super) fn restored(key: &Key) -> Cow<'_, str> {
    match key.as_ref().split_once(MARK) {
        None => key.as_ref().into(),
        Some((kept, rest)) => {
            format!("{kept}{}", percent_decode_str(rest).decode_utf8_lossy()).into()
        }
    }
}

/// A page of a listing, in the XML of S3 and Google or in that of Azure, with the stand-ins.
pub(super) fn with_stand_ins(page: &str) -> String {
    let (mut mended, mut parent) = (String::with_capacity(page.len()), "");
    // Text cannot hold a `<`, so each piece is a tag and the text after it.
    for piece in page.split_inclusive('<') {
        let (tag, rest) = piece.split_once('>').unwrap_or_default();
        let text = rest.strip_suffix('<').and_then(|text| unescape(text).ok());
        let replaced = text.and_then(|text| match (parent, tag) {
            ("Contents", "Key") | ("Blob", "Name") => stand_in(&text),
            ("CommonPrefixes", "Prefix") | ("BlobPrefix", "Name") => {
                stand_in(text.strip_suffix('/').unwrap_or(&text))
            }
            _ => None,
        });
        match replaced {
            Some(key) => mended.extend([tag, ">", &escape(key), "<"]),
            None => mended.push_str(piece),
        }
        match tag {
            "Contents" | "CommonPrefixes" | "Blob" | "BlobPrefix" => parent = tag,
            _ if tag.strip_prefix('/') == Some(parent) => parent = "",
            _ => {}
        }
    }
    mended
}
