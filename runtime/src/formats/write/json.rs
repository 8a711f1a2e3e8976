//! JSON Lines, or one array of objects.

use arrow_array::cast::AsArray;
use arrow_array::{Array, ArrayRef};
use arrow_schema::{DataType, Fields};
use base64::Engine;

use super::format::{Format, Options};
use super::scalars::{Cell, has_any, scalar};
use super::stream::{RowFormat, Sequential};
use crate::Result;

pub(crate) fn format(fields: &Fields, options: &Options) -> Result<Box<dyn Format>> {
    Ok(Box::new(Sequential::new(Json::new(fields, options)?, options)?))
}

pub(crate) struct Json {
    fields: Fields,
    is_array: bool,
}

impl Json {
    pub(crate) fn new(fields: &Fields, options: &Options) -> Result<Json> {
        Ok(Json { fields: fields.clone(), is_array: options.json_array })
    }

    fn in_array(&self, punctuation: &'static str) -> &[u8] {
        if self.is_array { punctuation.as_bytes() } else { b"" }
    }
}

impl RowFormat for Json {
    const EXTENSION: &'static str = "json";

    fn header(&self) -> &[u8] {
        self.in_array("[\n")
    }

    fn separator(&self) -> &[u8] {
        self.in_array(",\n")
    }

    fn footer(&self) -> &[u8] {
        self.in_array("\n]\n")
    }

    fn encode(&self, columns: &[ArrayRef], rows: usize, out: &mut Vec<u8>) -> Result<()> {
        let record = object(&self.fields, columns);
        for row in 0..rows {
            if row > 0 {
                out.extend_from_slice(self.separator());
            }
            record(row, out);
            out.extend((!self.is_array).then_some(b'\n'));
        }
        Ok(())
    }
}

fn object<'a>(fields: &Fields, columns: &'a [ArrayRef]) -> Cell<'a> {
    let member = |(position, array): (usize, &'a ArrayRef)| {
        let mut label = Vec::from_iter((position > 0).then_some(b','));
        string(fields[position].name().as_bytes(), &mut label);
        label.push(b':');
        (label, value(array))
    };
    let members: Vec<_> = columns.iter().enumerate().map(member).collect();
    Box::new(move |row, out| {
        out.push(b'{');
        for (label, value) in &members {
            out.extend_from_slice(label);
            value(row, out);
        }
        out.push(b'}');
    })
}

fn value<'a>(array: &'a dyn Array) -> Cell<'a> {
    let present = present_value(array);
    match array.logical_nulls().filter(|nulls| nulls.null_count() > 0) {
        None => present,
        Some(nulls) => Box::new(move |row, out| match nulls.is_null(row) {
            true => out.extend_from_slice(b"null"),
            false => present(row, out),
        }),
    }
}

fn present_value<'a>(array: &'a dyn Array) -> Cell<'a> {
    match array.data_type() {
        DataType::Utf8View => {
            let strings = array.as_string_view();
            Box::new(|row, out| string(strings.value(row).as_bytes(), out))
        }
        DataType::BinaryView => {
            let (bytes, base64) = (array.as_binary_view(), base64::prelude::BASE64_STANDARD);
            Box::new(move |row, out| string(base64.encode(bytes.value(row)).as_bytes(), out))
        }
        DataType::Struct(fields) => object(fields, array.as_struct().columns()),
        DataType::List(_) => {
            let list = array.as_list::<i32>();
            sequence(*b"[]", list.offsets(), value(list.values()))
        }
        DataType::Map(..) => {
            let map = array.as_map();
            if map.key_type().is_nested() {
                return sequence(*b"[]", map.offsets(), value(map.entries()));
            }
            let (key, value) =
                (quoted_if(value(map.keys()), |text| text[0] != b'"'), value(map.values()));
            let entry = move |at: usize, out: &mut Vec<u8>| {
                key(at, out);
                out.push(b':');
                value(at, out);
            };
            sequence(*b"{}", map.offsets(), Box::new(entry))
        }
        float if float.is_floating() => {
            quoted_if(scalar(array), |text| !text[text.len() - 1].is_ascii_digit())
        }
        time if time.is_temporal() => quoted_if(scalar(array), |_| true),
        _ => scalar(array),
    }
}

/// Wraps in quotes the texts that need them. They must have nothing to escape.
fn quoted_if<'a>(cell: Cell<'a>, needs_quotes: impl Fn(&[u8]) -> bool + 'a) -> Cell<'a> {
    Box::new(move |row, out| {
        let start = out.len();
        cell(row, out);
        if needs_quotes(&out[start..]) {
            out.insert(start, b'"');
            out.push(b'"');
        }
    })
}

fn sequence<'a>([open, close]: [u8; 2], offsets: &'a [i32], item: Cell<'a>) -> Cell<'a> {
    Box::new(move |row, out| {
        out.push(open);
        for at in offsets[row]..offsets[row + 1] {
            out.extend((at > offsets[row]).then_some(b','));
            item(at as usize, out);
        }
        out.push(close);
    })
}

fn string(mut text: &[u8], out: &mut Vec<u8>) {
    out.push(b'"');
    let is_special = |&byte: &u8| matches!(byte, ..b' ' | b'"' | b'\\');
    let has_special = has_any(text, [b'"', b'\\'], true);
    while has_special && let Some(at) = text.iter().position(is_special) {
        out.extend_from_slice(&text[..at]);
        match text[at] {
            b'\n' => out.extend_from_slice(b"\\n"),
            b'\r' => out.extend_from_slice(b"\\r"),
            b'\t' => out.extend_from_slice(b"\\t"),
            control @ ..b' ' => out.extend(format!("\\u{control:04x}").bytes()),
            mark => out.extend([b'\\', mark]),
        }
        text = &text[at + 1..];
    }
    out.extend_from_slice(text);
    out.push(b'"');
}
