//! Text files, a row to a line.

use arrow_array::ArrayRef;
use arrow_schema::Fields;

use super::format::{Format, Options, check_flat};
use super::scalars::scalar;
use super::stream::{RowFormat, Sequential};
use crate::{Error, Result};

pub(crate) fn format(fields: &Fields, options: &Options) -> Result<Box<dyn Format>> {
    let [field] = &fields[..] else {
        let count = fields.len();
        let message =
            format!("text has one column, not {count}; make one with `map`, or write CSV");
        return Err(Error::schema(message));
    };
    check_flat(fields, "a text file")?;
    Ok(Box::new(Sequential::new(Text { column: field.name().clone() }, options)?))
}

struct Text {
    column: String,
}

impl RowFormat for Text {
    const EXTENSION: &'static str = "txt";

    fn encode(&self, columns: &[ArrayRef], rows: usize, out: &mut Vec<u8>) -> Result<()> {
        let refuse = |message: &str| Error::data(message).in_column(&self.column);
        if columns[0].logical_null_count() > 0 {
            return Err(refuse("a text file cannot hold a null; drop or fill it, or write JSON"));
        }
        let cell = scalar(&columns[0]);
        for row in 0..rows {
            let start = out.len();
            cell(row, out);
            if memchr::memchr2(b'\n', b'\r', &out[start..]).is_some() {
                let error = refuse("a line cannot hold a line break; replace it, or write JSON");
                return Err(error.with_value(String::from_utf8_lossy(&out[start..])));
            }
            out.push(b'\n');
        }
        Ok(())
    }
}
