//! Expressions as a user writes them: names and functions, with no types yet.

use std::fmt;
use std::sync::Arc;

use arrow_array::ArrayRef;

use super::aggregate::FILTER;
use super::window::Over;
use super::{DataType, IntoCondition};
use crate::Error;
use crate::display::cell_text;
use crate::encoder::{Value, encode_array};
use crate::keys::Direction;

/// Binding and evaluating recurse, and must not overflow a thread's stack.
pub(super) const MAX_DEPTH: usize = 128;

/// An expression over the columns of a [`DataFrame`](super::DataFrame): Spark's `Column`.
///
/// Start from [`col`](super::col), [`lit`](super::lit) or SQL text. Wherever an expression is an
/// operand, a Rust value stands for a constant, so a `&str` there is text and not a column's name.
/// `+ - * / %`, `&`, `|`, `!` and unary `-` work, and mean what they do in Spark's ANSI mode.
///
/// ```
/// use fuseline::prelude::*;
///
/// let prices = Dataset::from(vec![90.0, 120.0, 150.0]).to_frame();
/// let middle = col("value").gt(100) & (col("value") * 2).lt(250.0);
/// assert_eq!(prices.filter(middle)?.count()?, 1);
/// # Ok::<(), fuseline::Error>(())
/// ```
#[derive(Clone)]
#[must_use]
pub struct Expr {
    pub(super) node: Arc<Node>,
    pub(super) arguments: Arc<[Expr]>,
    depth: usize,
}

pub(super) enum Node {
    /// A name as it was given, and the path of a nested field that it may stand for.
    Column(String, Vec<String>),
    /// Every column.
    Star,
    /// An array of one value.
    Literal(ArrayRef),
    /// An operator, by its SQL spelling, or a function, by its name in lower case.
    Call(String),
    Field(String),
    Cast {
        to: DataType,
        or_null: bool,
    },
    Alias(String),
    /// The names of a generator's columns.
    Aliases(Vec<String>),
    Order(Direction),
    Over(Over),
    /// Making an expression cannot fail, so a mistake waits here until it is used.
    Invalid(Error),
}

impl Expr {
    pub(super) fn new(node: Node, arguments: impl IntoIterator<Item = Expr>) -> Expr {
        let arguments: Arc<[Expr]> = arguments.into_iter().collect();
        if let Some(invalid) =
            arguments.iter().find(|inner| matches!(*inner.node, Node::Invalid(_)))
        {
            return invalid.clone();
        }
        let depth = arguments.iter().map(|inner| inner.depth + 1).max().unwrap_or(0);
        if depth > MAX_DEPTH {
            return Expr::invalid(too_deep());
        }
        Expr { node: Arc::new(node), arguments, depth }
    }

    pub(super) fn invalid(error: Error) -> Expr {
        Expr::new(Node::Invalid(error), [])
    }

    pub(super) fn call(name: &str, arguments: impl IntoIterator<Item = Expr>) -> Expr {
        Expr::new(Node::Call(name.to_owned()), arguments)
    }

    pub(super) fn is_call(&self, name: &str) -> bool {
        matches!(&*self.node, Node::Call(own) if own == name)
    }

    /// Whether the two were written alike.
    pub(super) fn is_same(&self, other: &Expr) -> bool {
        use Node::*;
        let is_alike = match (&*self.node, &*other.node) {
            (Column(own, _), Column(other, _))
            | (Call(own), Call(other))
            | (Field(own), Field(other))
            | (Alias(own), Alias(other)) => own == other,
            (Literal(own), Literal(other)) => own == other,
            (Cast { to, or_null }, Cast { to: other, or_null: same }) => {
                (to, or_null) == (other, same)
            }
            (Order(own), Order(other)) => {
                (own.descending, own.nulls_first) == (other.descending, other.nulls_first)
            }
            (Over(own), Over(other)) => own == other,
            (Star, Star) => true,
            _ => Arc::ptr_eq(&self.node, &other.node),
        };
        is_alike && Expr::all_same(&self.arguments, &other.arguments)
    }

    pub(super) fn all_same(own: &[Expr], others: &[Expr]) -> bool {
        own.len() == others.len() && own.iter().zip(others).all(|(own, other)| own.is_same(other))
    }

    /// A chain of `AND`s or of `OR`s is one call, however long it is.
    pub(super) fn connect(self, connective: &str, other: Expr) -> Expr {
        let terms = |side: Expr| {
            if side.is_call(connective) { side.arguments.to_vec() } else { vec![side] }
        };
        Expr::call(connective, [terms(self), terms(other)].concat())
    }

    fn with(self, name: &str, other: impl Into<Expr>) -> Expr {
        Expr::call(name, [self, other.into()])
    }

    /// Names the column that this expression gives.
    pub fn alias(self, name: impl Into<String>) -> Expr {
        Expr::new(Node::Alias(name.into()), [self])
    }

    /// Names the columns of a `posexplode`, or of an `explode` of a map.
    pub fn aliases(self, names: impl IntoIterator<Item = impl Into<String>>) -> Expr {
        Expr::new(Node::Aliases(names.into_iter().map(Into::into).collect()), [self])
    }

    /// Has this aggregate see only the rows on which the condition is true: SQL's `FILTER`.
    pub fn filter(self, condition: impl IntoCondition) -> Expr {
        Expr::call(FILTER, [self, condition.into_condition()])
    }

    /// Converts to another type. A value that cannot be converted is an error.
    pub fn cast(self, to: DataType) -> Expr {
        Expr::new(Node::Cast { to, or_null: false }, [self])
    }

    /// Converts to another type. A value that cannot be converted becomes null.
    pub fn try_cast(self, to: DataType) -> Expr {
        Expr::new(Node::Cast { to, or_null: true }, [self])
    }

    /// A field of a struct.
    pub fn field(self, name: impl Into<String>) -> Expr {
        Expr::new(Node::Field(name.into()), [self])
    }

    /// Whether the value is null.
    pub fn is_null(self) -> Expr {
        Expr::call("isnull", [self])
    }

    /// Whether the value is not null.
    pub fn is_not_null(self) -> Expr {
        Expr::call("isnotnull", [self])
    }

    /// Whether the value lies between the two, both included.
    pub fn between(self, low: impl Into<Expr>, high: impl Into<Expr>) -> Expr {
        self.clone().ge(low).and(self.le(high))
    }

    /// Whether the value is one of these.
    pub fn is_in(self, values: impl IntoIterator<Item = impl Into<Expr>>) -> Expr {
        Expr::call("IN", [self].into_iter().chain(values.into_iter().map(Into::into)))
    }

    /// True where both are. `other` is not evaluated on a row where this is false.
    pub fn and(self, other: impl Into<Expr>) -> Expr {
        self.connect("AND", other.into())
    }

    /// True where either is. `other` is not evaluated on a row where this is true.
    pub fn or(self, other: impl Into<Expr>) -> Expr {
        self.connect("OR", other.into())
    }

    /// Adds a branch to [`when`](super::when).
    pub fn when(self, condition: Expr, value: impl Into<Expr>) -> Expr {
        self.extend_case([condition, value.into()])
    }

    /// Gives the value of a [`when`](super::when) for the rows that no branch takes.
    pub fn otherwise(self, value: impl Into<Expr>) -> Expr {
        self.extend_case([value.into()])
    }

    fn extend_case(self, more: impl IntoIterator<Item = Expr>) -> Expr {
        if self.is_call("CASE") && self.arguments.len().is_multiple_of(2) {
            return Expr::call("CASE", self.arguments.iter().cloned().chain(more));
        }
        let misplaced = Error::invalid_argument("`.when` and `.otherwise` must follow a `when`");
        Expr::new(Node::Invalid(misplaced), [self])
    }
}

pub(super) fn too_deep() -> Error {
    Error::invalid_argument(format!("an expression cannot nest more than {MAX_DEPTH} deep"))
}

macro_rules! binary_methods {
    ($($(#[$doc:meta])* $method:ident $name:literal)*) => {
        impl Expr {$(
            $(#[$doc])*
            pub fn $method(self, other: impl Into<Expr>) -> Expr {
                self.with($name, other)
            }
        )*}
    };
}

binary_methods! {
    /// SQL's `=`, which is null if either side is.
    eq "="
    /// SQL's `!=`.
    ne "!="
    /// SQL's `<=>`: equality in which a null equals a null, and nothing else.
    eq_null_safe "<=>"
    /// SQL's `<`.
    lt "<"
    /// SQL's `<=`.
    le "<="
    /// SQL's `>`.
    gt ">"
    /// SQL's `>=`.
    ge ">="
    /// Whether the text matches a pattern. See [`Like`](crate::Like).
    like "like"
    /// The same, whatever the case.
    ilike "ilike"
    /// Whether a regular expression matches anywhere in the text.
    rlike "rlike"
    /// An array's item, counting from 0, or a map's value. No such item is an error.
    get_item "get_item"
    /// Whether the text has the other in it.
    contains "contains"
    /// Whether the text starts with the other.
    starts_with "startswith"
    /// Whether the text ends with the other.
    ends_with "endswith"
    /// Rounds to this many places, with halves away from zero.
    round "round"
}

macro_rules! order_methods {
    ($($(#[$doc:meta])* $method:ident $descending:literal $nulls_first:literal)*) => {
        impl Expr {$(
            $(#[$doc])*
            pub fn $method(self) -> Expr {
                let direction = Direction { descending: $descending, nulls_first: $nulls_first };
                Expr::new(Node::Order(direction), [self])
            }
        )*}
    };
}

order_methods! {
    /// For `sort`: ascending, with nulls first.
    asc false true
    /// For `sort`: ascending, with nulls last.
    asc_nulls_last false false
    /// For `sort`: descending, with nulls last.
    desc true false
    /// For `sort`: descending, with nulls first.
    desc_nulls_first true true
}

macro_rules! operators {
    ($($trait:ident $method:ident $join:ident $name:literal),*) => {$(
        impl<Other: Into<Expr>> std::ops::$trait<Other> for Expr {
            type Output = Expr;

            fn $method(self, other: Other) -> Expr {
                self.$join($name, other.into())
            }
        }
    )*};
}

operators!(Add add with "+", Sub sub with "-", Mul mul with "*", Div div with "/", Rem rem with "%");
operators!(BitAnd bitand connect "AND", BitOr bitor connect "OR");

impl std::ops::Not for Expr {
    type Output = Expr;

    fn not(self) -> Expr {
        Expr::call("NOT", [self])
    }
}

impl std::ops::Neg for Expr {
    type Output = Expr;

    fn neg(self) -> Expr {
        Expr::call("negative", [self])
    }
}

/// A constant: a number, a `&str`, a `Date`, an `Option` of one, or any other value of a column.
impl<V: Value> From<V> for Expr {
    fn from(value: V) -> Expr {
        encode_array(&[value])
            .map_or_else(Expr::invalid, |array| Expr::new(Node::Literal(array), []))
    }
}

/// The name of the column that the expression gives, much as Spark makes it.
impl fmt::Display for Expr {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Node::Over(over) = &*self.node {
            return over.write(f, &self.arguments);
        }
        let parts: Vec<String> = self.arguments.iter().map(Expr::to_string).collect();
        match &*self.node {
            Node::Column(name, _) | Node::Alias(name) => f.write_str(name),
            Node::Star => f.write_str("*"),
            Node::Literal(value) => f.write_str(&cell_text(value, 0)),
            Node::Field(name) => write!(f, "{}.{name}", parts[0]),
            Node::Cast { to, or_null } => {
                write!(f, "{}CAST({} AS {to})", if *or_null { "TRY_" } else { "" }, parts[0])
            }
            Node::Order(_) | Node::Aliases(_) => f.write_str(&parts[0]),
            Node::Over(_) => unreachable!("it was written above"),
            Node::Invalid(error) => write!(f, "<{error}>"),
            Node::Call(name) => match (name.as_str(), &parts[..]) {
                ("count", [star]) if star == "*" => f.write_str("count(1)"),
                ("count_distinct", [value]) => write!(f, "count(DISTINCT {value})"),
                ("isnull", [value]) => write!(f, "({value} IS NULL)"),
                ("isnotnull", [value]) => write!(f, "({value} IS NOT NULL)"),
                ("negative", [value]) => write!(f, "(- {value})"),
                ("get_item", [collection, index]) => write!(f, "{collection}[{index}]"),
                (FILTER, [aggregate, test]) => write!(f, "{aggregate} FILTER (WHERE {test})"),
                ("NOT", [value]) => write!(f, "(NOT {value})"),
                ("IN", [value, list @ ..]) => write!(f, "({value} IN ({}))", list.join(", ")),
                ("CASE", _) => {
                    let branch = |branch: &[String]| match branch {
                        [condition, value] => format!(" WHEN {condition} THEN {value}"),
                        value => format!(" ELSE {}", value[0]),
                    };
                    write!(f, "CASE{} END", parts.chunks(2).map(branch).collect::<String>())
                }
                _ if name.starts_with(char::is_lowercase) => {
                    write!(f, "{name}({})", parts.join(", "))
                }
                _ => write!(f, "({})", parts.join(&format!(" {name} "))),
            },
        }
    }
}

impl fmt::Debug for Expr {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Expr({self})")
    }
}
