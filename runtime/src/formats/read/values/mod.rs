//! Values that are written as text: how they are spelled, what type they suggest, and their columns.

mod cells;
mod column;
mod context;
mod dates;
mod evidence;
mod numbers;
mod plain;

pub(super) use cells::{Cells, Quoting};
pub(super) use column::{BadCell, is_parsable, parse_column, parse_value};
pub(super) use context::Context;
pub use dates::DateOrder;
pub(super) use evidence::Evidence;
pub(super) use numbers::{Mark, is_special_float};

/// Ends the message for a value that an inferred type cannot hold.
pub(super) const PARTLY_INFERRED: &str = "; the schema was inferred from the first rows, so give one \
    or use `.infer_from_all_rows(true)`";

/// How the values of one column are written.
#[derive(Clone, Debug, Default)]
pub(super) struct Spelling {
    /// `None` if nothing has shown which mark the file uses.
    pub(super) mark: Option<Mark>,
    pub(super) date_order: Option<DateOrder>,
    /// A `strftime` pattern to try before the usual forms.
    pub(super) date_format: Option<String>,
    /// What stands for null in any column, text included.
    pub(super) nulls: Vec<String>,
    /// Whether `nulls` is all of them, because the user gave it.
    pub(super) nulls_are_given: bool,
    /// Whether numbers are in quotes too, so that quotes do not tell text from null.
    pub(super) quotes_everything: bool,
    /// Whether the type was inferred, so that a value which would lose digits must be refused.
    pub(super) inferred: bool,
    pub(super) truncate_nanoseconds: bool,
}

/// What stands for null where text is not possible.
const USUAL_NULLS: [&str; 9] = ["null", "na", "n/a", "\\n", "#n/a", "none", "nil", "<na>", "-"];

pub(crate) fn is_usual_null(text: &str) -> bool {
    USUAL_NULLS.iter().any(|null| null.eq_ignore_ascii_case(text))
}

impl Spelling {
    /// Whether trimmed `text` is null in a column that does not hold text.
    pub(super) fn is_null(&self, text: &str) -> bool {
        text.is_empty()
            || self.nulls.iter().any(|null| null == text)
            || (!self.nulls_are_given && is_usual_null(text))
    }
}

/// Why a text is not a value of its column's type.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Refusal {
    Malformed,
    OutOfRange,
    Fraction,
    LosesDigits,
    UnknownMark,
    UnknownDateOrder,
    TimeOfDay,
    Nanoseconds,
}

impl Refusal {
    pub(super) fn explain(self, type_name: &str) -> String {
        match self {
            Refusal::Malformed => format!("not a valid {type_name}"),
            Refusal::OutOfRange => format!("out of range for {type_name}"),
            Refusal::Fraction => format!("has more decimal places than {type_name} can hold"),
            Refusal::LosesDigits => format!("would lose digits as {type_name}"),
            Refusal::UnknownMark => "ambiguous: nothing shows whether the decimal mark is a comma \
                or a point; say which with `.decimal_comma(true)` or `.decimal_comma(false)`"
                .into(),
            Refusal::UnknownDateOrder => "ambiguous: nothing shows whether the day or the month \
                comes first; say which with `.date_order(DateOrder::DayFirst)` or \
                `.date_order(DateOrder::MonthFirst)`"
                .into(),
            Refusal::TimeOfDay => {
                "has a time of day, which a Date cannot hold; use Timestamp".into()
            }
            Refusal::Nanoseconds => "a Timestamp holds whole microseconds; \
                `.truncate_nanoseconds(true)` drops the rest"
                .into(),
        }
    }
}

fn boolean(text: &str) -> Result<bool, Refusal> {
    let among = |words: [&str; 6]| words.iter().any(|word| word.eq_ignore_ascii_case(text));
    match () {
        () if among(["true", "t", "yes", "y", "on", "1"]) => Ok(true),
        () if among(["false", "f", "no", "n", "off", "0"]) => Ok(false),
        () => Err(Refusal::Malformed),
    }
}
