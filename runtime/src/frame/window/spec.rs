//! Which rows a window function sees, and in what order.

use std::fmt;

use crate::frame::expr::Node;
use crate::frame::{Expr, IntoColumn};

/// The rows that a window function works over: Spark's `WindowSpec`. A new one is all the rows, in
/// no order.
///
/// An aggregate sees the whole partition, or with an order, the rows from the first to the last that
/// ties with this one. The frame's rows stay in the order that they were in.
///
/// ```
/// use fuseline::frame::functions::{Window, sum};
/// use fuseline::prelude::*;
///
/// let numbers = Dataset::from(vec![3, 1, 2]).to_frame();
/// let last_two = Window::new().order_by(["value"]).rows_between(-1, Window::CURRENT_ROW);
/// let sums = numbers.with_column("sum", sum("value").over(&last_two))?;
/// assert_eq!(sums.collect()?[0].to_string(), "[3,5]");
/// # Ok::<(), fuseline::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Window {
    partition_by: Vec<Expr>,
    order_by: Vec<Expr>,
    bounds: Option<Bounds>,
}

/// The first and the last row of a frame, measured from the current one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::frame) struct Bounds {
    /// Whether they are differences in the order's value, rather than numbers of rows.
    pub(super) is_by_value: bool,
    pub(super) start: i64,
    pub(super) end: i64,
}

/// A [`Window`] in an expression, whose arguments are the function, the partition's keys and the order.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::frame) struct Over {
    pub(super) partition_keys: usize,
    pub(super) bounds: Option<Bounds>,
}

impl Window {
    /// As the start of a frame, the partition's first row.
    pub const UNBOUNDED_PRECEDING: i64 = i64::MIN;
    /// As an end of a frame, the row itself.
    pub const CURRENT_ROW: i64 = 0;
    /// As the end of a frame, the partition's last row.
    pub const UNBOUNDED_FOLLOWING: i64 = i64::MAX;

    /// All the rows, in no order.
    pub fn new() -> Window {
        Window::default()
    }

    /// A window for each value of these keys. Nulls form one.
    pub fn partition_by(self, keys: impl IntoIterator<Item = impl IntoColumn>) -> Window {
        Window { partition_by: keys.into_iter().map(IntoColumn::into_column).collect(), ..self }
    }

    /// The order within each window, as for [`sort`](crate::DataFrame::sort).
    pub fn order_by(self, keys: impl IntoIterator<Item = impl IntoColumn>) -> Window {
        Window { order_by: keys.into_iter().map(IntoColumn::into_column).collect(), ..self }
    }

    /// An aggregate sees the rows from `start` to `end`, both included. Earlier rows are negative.
    pub fn rows_between(self, start: i64, end: i64) -> Window {
        Window { bounds: Some(Bounds { is_by_value: false, start, end }), ..self }
    }

    /// An aggregate sees the rows whose value in the order is from `start` to `end` further on than this
    /// row's, both included. The order is of one number, or of one date, whose distances are days.
    pub fn range_between(self, start: i64, end: i64) -> Window {
        Window { bounds: Some(Bounds { is_by_value: true, start, end }), ..self }
    }
}

impl Expr {
    /// Computes this aggregate or window function for each row, over a window of rows.
    pub fn over(self, window: &Window) -> Expr {
        let over = Over { partition_keys: window.partition_by.len(), bounds: window.bounds };
        let keys = window.partition_by.iter().chain(&window.order_by).cloned();
        Expr::new(Node::Over(over), [self].into_iter().chain(keys))
    }
}

impl Over {
    /// Writes the expression whose arguments these are.
    pub(in crate::frame) fn write(
        &self,
        f: &mut fmt::Formatter,
        arguments: &[Expr],
    ) -> fmt::Result {
        let (partition_by, order_by) = arguments[1..].split_at(self.partition_keys);
        let key = |key: &Expr| match *key.node {
            Node::Order(order) => {
                let way = if order.descending { "DESC" } else { "ASC" };
                format!("{key} {way} NULLS {}", if order.nulls_first { "FIRST" } else { "LAST" })
            }
            _ => key.to_string(),
        };
        let mut clauses = Vec::new();
        for (words, keys) in [("PARTITION BY", partition_by), ("ORDER BY", order_by)] {
            let keys = Vec::from_iter(keys.iter().map(key)).join(", ");
            clauses.extend((!keys.is_empty()).then(|| format!("{words} {keys}")));
        }
        clauses.extend(self.bounds.as_ref().map(Bounds::to_string));
        write!(f, "{} OVER ({})", arguments[0], clauses.join(" "))
    }
}

impl fmt::Display for Bounds {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [start, end] = [self.start, self.end].map(|offset| match offset {
            Window::UNBOUNDED_PRECEDING => "UNBOUNDED PRECEDING".to_owned(),
            Window::UNBOUNDED_FOLLOWING => "UNBOUNDED FOLLOWING".to_owned(),
            Window::CURRENT_ROW => "CURRENT ROW".to_owned(),
            _ if offset < 0 => format!("{} PRECEDING", -offset),
            _ => format!("{offset} FOLLOWING"),
        });
        write!(f, "{} BETWEEN {start} AND {end}", if self.is_by_value { "RANGE" } else { "ROWS" })
    }
}
