//! A time zone is stored as its name.

use std::cmp::Ordering;

use arrow_schema::DataType;

use super::record::bad_value;
use super::text_builder::TextBuilder;
use super::{Cells, Encoder, Intake, NotNull, Row, Value};
use crate::time::NOT_A_ZONE;
use crate::{Result, Zone};

/// Each row's zone, so that its name is looked up only once.
pub struct ZoneReader {
    zones: Vec<Zone>,
    first_row: usize,
}

#[diagnostic::do_not_recommend]
impl Encoder for Zone {
    type View<'a> = Zone;
    type Reader<'b> = ZoneReader;
    type Builder = TextBuilder;
    type Nulls = NotNull;
    // A file may have `utc`, `+0530` or spaces around a name.
    const INTAKE: Intake = Intake::Rebuilt;
    const ENCODING_ROUND_TRIPS: bool = true;

    fn data_type() -> DataType {
        DataType::Utf8View
    }

    fn reader(cells: Cells<'_>) -> Result<ZoneReader> {
        let (names, span) = (cells.strings(), cells.span());
        let mut zones = vec![Zone::UTC; span.len()];
        for row in cells.valid_rows() {
            let name = names.get(row);
            let zone = Zone::find(name).or_else(|| Zone::find(name.trim()));
            zones[row.index() - span.start] =
                zone.ok_or_else(|| bad_value(row, name, NOT_A_ZONE))?;
        }
        Ok(ZoneReader { zones, first_row: span.start })
    }

    #[inline(always)]
    fn read<'b>(reader: &ZoneReader, row: Row<'b>) -> Zone {
        reader.zones[row.index() - reader.first_row]
    }

    #[inline(always)]
    fn own(view: Zone) -> Zone {
        view
    }

    #[inline]
    fn compare(this: &Zone, other: &Zone) -> Ordering {
        this.cmp(other)
    }
}

impl Value for Zone {
    type Column = Zone;

    fn append(&self, builder: &mut TextBuilder) {
        match self.name() {
            Some(name) => builder.push(name),
            None => builder.push(&self.to_string()),
        }
    }

    #[inline(always)]
    fn view(&self) -> Zone {
        *self
    }
}
