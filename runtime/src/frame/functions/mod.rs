//! Spark's functions, for the expressions of a [`DataFrame`](super::DataFrame).
//!
//! An argument that is usually a column takes a name or an [`Expr`]. One that is usually a constant
//! takes a Rust value or an `Expr`. [`call`] and SQL text also take the arguments that Spark makes
//! optional.
//!
//! ```
//! use fuseline::frame::functions::*;
//! use fuseline::prelude::*;
//!
//! let lines = Dataset::from(vec!["order 17".to_owned()]).to_frame();
//! let ids = lines.select([lpad(regexp_extract("value", r"(\d+)", 1), 5, "0").alias("id")])?;
//! assert_eq!(ids.collect()?[0].get::<String>("id")?, "00017");
//! # Ok::<(), fuseline::Error>(())
//! ```

// Names such as `left`, `split` and `Window` are not in `frame` itself, where they would clash with
// those that a program takes from another glob.

mod catalog;

pub use catalog::*;

use super::Expr;
use super::expr::Node;
pub use super::nulls::NaFunctions;
pub use super::window::Window;

/// A column, by name. The case need not match, `a.b` is a field of a struct unless a column has
/// that very name, and `*` is every column.
pub fn col(name: impl Into<String>) -> Expr {
    let name = name.into();
    if name == "*" {
        return Expr::new(Node::Star, []);
    }
    let mut is_quoted = false;
    let is_separator = |letter: char| {
        is_quoted ^= letter == '`';
        letter == '.' && !is_quoted
    };
    let path = name.split(is_separator).map(|part| part.trim_matches('`').to_owned()).collect();
    Expr::new(Node::Column(name, path), [])
}

/// A constant.
pub fn lit(value: impl Into<Expr>) -> Expr {
    value.into()
}

/// An expression in Spark's SQL, such as `"round(price * 1.2, 2) AS gross"`. A mistake in the text
/// is reported by the method that it is given to.
#[cfg(feature = "sql")]
pub fn expr(sql: &str) -> Expr {
    super::sql::parse(sql).unwrap_or_else(|error| Expr::invalid(error.with_value(sql)))
}

/// `value` on the rows where `condition` holds. Go on with [`Expr::when`] and [`Expr::otherwise`].
pub fn when(condition: Expr, value: impl Into<Expr>) -> Expr {
    Expr::call("CASE", [condition, value.into()])
}

/// A function by its name in SQL, such as `call("upper", ["city"])`.
pub fn call(function: &str, arguments: impl IntoIterator<Item = impl IntoColumn>) -> Expr {
    Expr::call(&function.to_lowercase(), arguments.into_iter().map(IntoColumn::into_column))
}

/// For `sort`: the column in descending order.
pub fn desc(column: impl IntoColumn) -> Expr {
    column.into_column().desc()
}

macro_rules! aggregates {
    ($($(#[$doc:meta])* $name:ident)*) => {$(
        $(#[$doc])*
        pub fn $name(column: impl IntoColumn) -> Expr {
            Expr::call(stringify!($name), [column.into_column()])
        }
    )*};
}

aggregates! {
    /// The number of values that are not null, or with `"*"` the number of rows.
    count
    /// The number of different values that are not null.
    count_distinct
    /// The sum. One of integers has 64 bits, and is an error if it does not fit.
    sum
    /// The mean.
    avg
    /// The least value.
    min
    /// The greatest value.
    max
    /// The first value that is not null.
    first
    /// The last value that is not null.
    last
    /// The sample standard deviation.
    stddev
    /// The sample variance.
    variance
    /// The exact median.
    median
}

/// A column's name, or an [`Expr`].
pub trait IntoColumn {
    /// The expression that this stands for.
    fn into_column(self) -> Expr;
}

impl IntoColumn for Expr {
    fn into_column(self) -> Expr {
        self
    }
}

impl<Name: AsRef<str>> IntoColumn for Name {
    fn into_column(self) -> Expr {
        col(self.as_ref())
    }
}

/// SQL text, with the `sql` feature, or an [`Expr`].
pub trait IntoCondition {
    /// The expression that this stands for.
    fn into_condition(self) -> Expr;
}

impl IntoCondition for Expr {
    fn into_condition(self) -> Expr {
        self
    }
}

#[cfg(feature = "sql")]
impl<Sql: AsRef<str>> IntoCondition for Sql {
    fn into_condition(self) -> Expr {
        expr(self.as_ref())
    }
}
