//! A predicate as a `WHERE` condition.
//!
//! The engine tests every row again, so a condition may select more than the predicate, but never
//! less. Whatever a database might compare in its own way is therefore left out.

use std::ops::Bound;

use fuseline::source::{Predicate, Scalar};

/// Longer lists cost a database more to plan than they are likely to save.
const MOST_VALUES: usize = 2000;
/// SQLite limits how deep an expression is, and each of these is a level.
const MOST_COMPARISONS: usize = 200;

/// How a column must stand to some values.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Operator {
    In,
    /// `<`, `<=`, `>` or `>=`, with one value.
    Order(&'static str),
}

impl Operator {
    /// `values` are SQL already.
    pub(crate) fn applied(self, operand: &str, values: &[String]) -> String {
        match self {
            Operator::In => format!("{operand} IN ({})", values.join(", ")),
            Operator::Order(sign) => format!("{operand} {sign} {}", values[0]),
        }
    }
}

/// One database's SQL for a comparison, or `None` if it has none that is safe.
pub(crate) trait Dialect {
    fn compare(&mut self, column: usize, operator: Operator, values: &[Scalar]) -> Option<String>;

    /// An expression that is null just where the column is read as null.
    fn nullable(&self, column: usize) -> Option<String>;

    /// Adds to some comparisons of a column the rows of which they cannot judge.
    fn widened(&self, _column: usize, comparisons: String) -> String {
        comparisons
    }
}

/// `None` selects every row.
pub(crate) fn condition(predicate: &Predicate, dialect: &mut dyn Dialect) -> Option<String> {
    Translation { dialect, comparisons: 0, values: 0 }.of(predicate)
}

struct Translation<'a> {
    dialect: &'a mut dyn Dialect,
    comparisons: usize,
    values: usize,
}

impl Translation<'_> {
    fn of(&mut self, predicate: &Predicate) -> Option<String> {
        const NO_ROW: &str = "0 = 1";
        match predicate {
            Predicate::And(parts) => joined(parts.iter().filter_map(|part| self.of(part)), " AND "),
            Predicate::Or(parts) if parts.is_empty() => Some(NO_ROW.into()),
            Predicate::Or(parts) => {
                joined(parts.iter().map(|part| self.of(part)).collect::<Option<Vec<_>>>()?, " OR ")
            }
            Predicate::In(_, values) if values.is_empty() => Some(NO_ROW.into()),
            Predicate::In(column, values) => {
                let listed = self.compare(*column, Operator::In, values);
                listed.map(|listed| self.dialect.widened(*column, listed)).or_else(|| {
                    let ends = [&values[0], &values[values.len() - 1]];
                    let [least, greatest] = ends.map(|end| Bound::Included(end.clone()));
                    self.range(*column, &least, &greatest)
                })
            }
            Predicate::Range(column, least, greatest) => self.range(*column, least, greatest),
            Predicate::Prefix(column, prefix) => {
                let end = after_all_with(prefix).map(Scalar::Text);
                let start = Bound::Included(Scalar::Text(prefix.clone()));
                self.range(*column, &start, &end.map_or(Bound::Unbounded, Bound::Excluded))
            }
            Predicate::IsNull(column) => self.null_test(*column, "IS NULL"),
            Predicate::IsNotNull(column) => self.null_test(*column, "IS NOT NULL"),
            #[allow(unreachable_patterns, reason = "for another crate, there may be more kinds")]
            _ => None,
        }
    }

    fn range(&mut self, column: usize, from: &Bound<Scalar>, to: &Bound<Scalar>) -> Option<String> {
        let side = |(end, [closed, open]): (&Bound<Scalar>, [&'static str; 2])| {
            let (sign, value) = match end {
                Bound::Included(value) => (closed, value),
                Bound::Excluded(value) => (open, value),
                Bound::Unbounded => return None,
            };
            self.compare(column, Operator::Order(sign), std::slice::from_ref(value))
        };
        let sides = [(from, [">=", ">"]), (to, ["<=", "<"])].into_iter().filter_map(side);
        joined(sides, " AND ").map(|both| self.dialect.widened(column, both))
    }

    fn compare(&mut self, column: usize, operator: Operator, values: &[Scalar]) -> Option<String> {
        self.make_room(values.len())?;
        self.dialect.compare(column, operator, values)
    }

    fn null_test(&mut self, column: usize, test: &str) -> Option<String> {
        self.make_room(0)?;
        Some(format!("{} {test}", self.dialect.nullable(column)?))
    }

    fn make_room(&mut self, values: usize) -> Option<()> {
        (self.comparisons < MOST_COMPARISONS && self.values + values <= MOST_VALUES).then(|| {
            self.comparisons += 1;
            self.values += values;
        })
    }
}

fn joined(parts: impl IntoIterator<Item = String>, operator: &str) -> Option<String> {
    let mut parts: Vec<String> = parts.into_iter().collect();
    if parts.len() > 1 { Some(format!("({})", parts.join(operator))) } else { parts.pop() }
}

/// A text that is greater than all that start with `prefix`, by their bytes.
fn after_all_with(prefix: &str) -> Option<String> {
    prefix.char_indices().rev().find_map(|(at, last)| {
        let next = (last..=char::MAX).nth(1)?;
        Some(format!("{}{next}", &prefix[..at]))
    })
}
