//! Values that are written as text: how they are spelled, what type they suggest, and their columns.

mod amounts;
mod cells;
mod column;
mod context;
mod dates;
mod epoch;
mod evidence;
mod numbers;
mod plain;
mod refusal;
mod short_dates;

pub(super) use cells::{BACKSLASH_NULL, Cells, Quoting};
pub(crate) use column::parse_value;
pub(super) use column::{BadCell, is_parsable, parse_column};
pub(super) use context::Context;
pub use dates::DateOrder;
pub use epoch::EpochUnit;
pub(super) use evidence::Evidence;
pub(super) use numbers::{Mark, approximate, is_special_float};
pub(super) use refusal::Refusal;

/// Ends the message for a value that an inferred type cannot hold.
pub(super) const PARTLY_INFERRED: &str = "; the schema was inferred from the first rows, so give one \
    or use `.infer_from_all_rows(true)`";

/// How the values of one column are written.
#[derive(Clone, Debug, Default)]
pub(crate) struct Spelling {
    /// `None` if nothing has shown which mark the file uses.
    pub(super) mark: Option<Mark>,
    pub(super) date_order: Option<DateOrder>,
    /// A `strftime` pattern to try before the usual forms.
    pub(super) date_format: Option<String>,
    /// The zone of an instant that is written with no offset.
    pub(super) zone: crate::Zone,
    pub(super) epoch_unit: Option<EpochUnit>,
    /// The one currency that its amounts may have.
    pub(super) currency: Option<String>,
    /// Whether its numbers have a percent sign, if any has been seen.
    pub(super) is_percent: Option<bool>,
    /// Whether a comma in an integer sets off thousands, although no `mark` is known.
    pub(super) has_thousands_commas: bool,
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
    pub(crate) fn is_null(&self, text: &str) -> bool {
        text.is_empty()
            || self.nulls.iter().any(|null| null == text)
            || (!self.nulls_are_given && is_usual_null(text))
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
