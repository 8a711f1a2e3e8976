//! What an expression sees of a column.

/// The family of a column's Rust type. It tells which operators and methods are the library's or the
/// standard library's, and so what they mean. A user's type is [`Other`](Self::Other) whatever it
/// is stored as, since its operators are the user's code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ValueKind {
    Bool,
    Integer,
    Float,
    Decimal,
    /// Seen as a `&str`.
    Text,
    /// [`Date`](crate::Date).
    Date,
    /// [`Timestamp`](crate::Timestamp).
    Timestamp,
    /// One of chrono's dates, times and durations.
    Chrono,
    Char,
    /// A derived enum with no data.
    UnitEnum,
    Other,
}
