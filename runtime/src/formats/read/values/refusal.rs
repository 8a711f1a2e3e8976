//! Why a text is not a value of its column's type, and the option that would read it.

#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(not(feature = "excel"), allow(dead_code))]
pub(crate) enum Refusal {
    Malformed,
    OutOfRange,
    Fraction,
    LosesDigits,
    UnknownMark,
    UnknownDateOrder,
    UnknownYear,
    UnknownEpochUnit,
    /// What a database writes for a date that is none.
    Placeholder,
    TimeOfDay,
    Nanoseconds,
    UnknownCurrency,
    SecondCurrency,
    WholePercent,
    MixedPercent,
    // The rest are for the cells of a sheet.
    Uncomputed,
    Merged,
    RoundedInCell,
    DayNumber,
}

impl Refusal {
    pub(crate) fn explain(self, type_name: &str) -> String {
        let fixed = match self {
            Refusal::Malformed => {
                return format!(
                    "not a valid {type_name}; if it stands for null, name it in `.null_values([..])`"
                );
            }
            Refusal::OutOfRange => return format!("out of range for {type_name}"),
            Refusal::Fraction => {
                return format!("has more decimal places than {type_name} can hold");
            }
            Refusal::LosesDigits => return format!("would lose digits as {type_name}"),
            Refusal::UnknownMark => {
                "ambiguous: nothing shows whether the decimal mark is a comma or a point; say which \
                 with `.decimal_comma(true)` or `.decimal_comma(false)`"
            }
            Refusal::UnknownDateOrder => {
                "ambiguous: nothing shows whether the day or the month comes first; say which with \
                 `.date_order(DateOrder::DayFirst)` or `.date_order(DateOrder::MonthFirst)`"
            }
            Refusal::UnknownYear => {
                "ambiguous: its year has two digits, and may come first; say which with \
                 `.date_order(DateOrder::YearFirst)`, or `DayFirst` or `MonthFirst`"
            }
            Refusal::UnknownEpochUnit => {
                "a number is a date or a time only with a unit; if it counts from 1970, use \
                 `.epoch_unit(EpochUnit::Milliseconds)`, or `Seconds` or another"
            }
            Refusal::Placeholder => {
                "this is no day of the calendar; to read it as null, name it in `.null_values([..])`"
            }
            Refusal::TimeOfDay => "has a time of day, which a Date cannot hold; use Timestamp",
            Refusal::Nanoseconds => {
                "a Timestamp holds whole microseconds; `.truncate_nanoseconds(true)` drops the rest"
            }
            Refusal::UnknownCurrency => {
                "the column's first rows have no currency; say which it has with `.currency(..)`"
            }
            Refusal::SecondCurrency => {
                "the column has two currencies, whose amounts do not add up; read it as a String"
            }
            Refusal::WholePercent => "a percentage is a fraction; read it as f64 or a Decimal",
            Refusal::MixedPercent => {
                "only some of the column's numbers have a percent sign; read it as a String"
            }
            Refusal::Uncomputed => {
                "this formula's result was never stored; have Excel or LibreOffice recalculate the \
                 workbook, and save it"
            }
            Refusal::Merged => {
                "ambiguous: this number is merged over several rows; `.fill_merged(true)` gives it \
                 to each, and `.fill_merged(false)` only to the first"
            }
            Refusal::RoundedInCell => {
                "a cell cannot hold every digit of so large a number; read it as f64, or keep it \
                 in the sheet as text"
            }
            Refusal::DayNumber => {
                "this cell is not formatted as a date; give it such a format, or if it counts from \
                 1970, which Excel's day numbers do not, use `.epoch_unit(..)`"
            }
        };
        fixed.into()
    }

    /// Whether the value is of another type, rather than too large or ambiguous.
    pub(super) fn is_mistyped(self) -> bool {
        use Refusal::*;
        matches!(
            self,
            Malformed | Fraction | TimeOfDay | UnknownEpochUnit | WholePercent | DayNumber
        )
    }
}
