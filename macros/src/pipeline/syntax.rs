//! A pipeline as the user wrote it.

use proc_macro2::{Ident, Span};
use quote::format_ident;
use syn::{Expr, Member, Type};

pub struct Chain {
    pub source: Expr,
    pub stages: Vec<Stage>,
}

pub struct Stage {
    pub method: Ident,
    /// The stage on one line, for `explain`.
    pub text: String,
    pub kind: StageKind,
}

pub enum StageKind {
    /// The terms of a chain of `&&`.
    Filter(Vec<RowExpr>),
    Select(Vec<Named>),
    WithColumn(Vec<Named>),
    Update(Vec<Named>),
    Drop(Vec<Member>),
    /// Each new name, and the old.
    Rename(Vec<(Member, Member)>),
    DropNulls(Vec<Member>),
    FillNull(Vec<Named>),
    Map(RowExpr),
    FlatMap(RowExpr),
    Explode {
        position: Option<Member>,
        element: Named,
        is_outer: bool,
    },
    Aggregate {
        grouping: Grouping,
        keys: Vec<Named>,
        windows: Option<Box<TimeWindows>>,
        results: Vec<Named>,
    },
    /// The column of event times, and how late they may be.
    Watermark(Member, Expr),
    Sort(Vec<SortKey>),
    Limit(Expr),
    Offset(Expr),
    Distinct,
    DistinctBy(Vec<RowExpr>),
    /// The name of a variant of the runtime's `SetOperation`, and the right side.
    Combine(&'static str, Box<Chain>),
    Unpivot {
        label: Member,
        value: Member,
        columns: Vec<Member>,
    },
    Into(Type),
    Join(Join),
    Window {
        partition_by: Vec<RowExpr>,
        order_by: Vec<SortKey>,
        results: Vec<Named>,
    },
}

#[derive(Clone, Copy, PartialEq)]
pub enum Grouping {
    Keys,
    Rollup,
    Cube,
}

/// A key that was written as `tumbling(time, ..)` or `sliding(time, ..)`.
pub struct TimeWindows {
    /// Its place among the keys, where its value is the time.
    pub key: usize,
    pub size: Expr,
    pub slide: Option<Expr>,
    pub offset: Option<Expr>,
    pub alignment: Option<Alignment>,
}

/// A window's zone, or a last argument that only its type tells from one.
pub enum Alignment {
    /// With the runtime's rule for its type.
    Value(Expr, &'static str),
    /// The place among the keys of each row's zone.
    Key(usize),
}

pub struct Named {
    pub name: Member,
    pub value: RowExpr,
}

pub struct SortKey {
    pub value: RowExpr,
    pub direction: Direction,
}

#[derive(Clone, Copy)]
pub struct Direction {
    pub descending: bool,
    pub nulls_first: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum JoinKind {
    Inner,
    Left,
    Right,
    Full,
    Semi,
    Anti,
}

pub struct Join {
    pub kind: JoinKind,
    /// Whether the rows become pairs, as in `join_with`.
    pub gives_pairs: bool,
    pub right: Chain,
    pub on: JoinOn,
    /// The inequality that makes a left join an `asof_join`.
    pub nearest: Option<Box<Nearest>>,
}

pub struct Nearest {
    pub values: JoinKey,
    /// Whether the right side's value is the greater.
    pub is_forward: bool,
    pub is_strict: bool,
    /// The names that the keys and the inequality read on both sides.
    pub shared: Vec<Member>,
}

pub enum JoinOn {
    Using(Vec<Member>),
    Condition {
        keys: Vec<JoinKey>,
        /// Pure terms about one side, which can be tested before the join.
        filters: [Vec<RowExpr>; 2],
        /// The terms to test on each match.
        tests: Vec<RowExpr>,
    },
}

pub struct JoinKey {
    /// The left side's expression, and the right's.
    pub sides: [RowExpr; 2],
    pub operator: Span,
}

/// An expression over a row. In `body`, each column or aggregate is a [`placeholder`].
#[derive(Clone)]
pub struct RowExpr {
    pub body: Expr,
    pub references: Vec<Reference>,
    /// Whether `?` can make the whole of it null.
    pub uses_try: bool,
    pub uses_return: bool,
    /// Where it starts and ends in the source.
    pub spans: Spans,
}

#[derive(Clone, Copy)]
pub struct Spans {
    pub first: Span,
    pub last: Span,
}

#[derive(Clone)]
pub struct Reference {
    pub target: Target,
    /// As it was written.
    pub text: String,
    pub spans: Spans,
}

#[derive(Clone)]
pub enum Target {
    Column(ColumnPath),
    Call(Box<Call>),
}

#[derive(Clone)]
pub struct ColumnPath {
    /// 1 for the right side of a join's condition, and otherwise 0.
    pub side: usize,
    /// A column and then fields of it. With none, the whole row.
    pub members: Vec<Member>,
}

/// A call of an aggregate or a window function.
#[derive(Clone)]
pub struct Call {
    pub name: Ident,
    pub function: Function,
    pub arguments: Vec<RowExpr>,
    /// An aggregate takes only the rows where all of these hold. They are tested in order.
    pub conditions: Vec<RowExpr>,
    /// The method that gives it a frame, which is `rows`, `range` or `trailing`, and its argument.
    pub frame: Option<(Ident, Expr)>,
}

#[derive(Clone)]
pub enum Function {
    Aggregate(Aggregator),
    GroupingId,
    /// The name of a variant of the runtime's `WindowFunction`.
    Ranking(&'static str),
    /// `lag` or `lead`, by this many rows.
    Neighbour(Expr),
    /// `ntile`, into this many buckets.
    Ntile(Expr),
    /// `nth_value`, of the row of this number.
    NthValue(Expr),
}

#[derive(Clone)]
pub enum Aggregator {
    /// The name of the runtime's unit struct.
    BuiltIn(&'static str),
    Quantile(Expr),
    Custom(Expr),
}

const PLACEHOLDER_PREFIX: &str = "__fuseline_reference_";

/// Stands in an expression for its reference number `number`.
pub fn placeholder(number: usize, span: Span) -> Ident {
    format_ident!("{PLACEHOLDER_PREFIX}{number}", span = span)
}

pub fn placeholder_number(ident: &Ident) -> Option<usize> {
    ident.to_string().strip_prefix(PLACEHOLDER_PREFIX)?.parse().ok()
}

/// The reference that `expr` is, if it is nothing more.
pub fn as_placeholder(expr: &Expr) -> Option<usize> {
    match unwrapped(expr) {
        Expr::Path(path) => placeholder_number(path.path.get_ident()?),
        _ => None,
    }
}

/// Whether a column or an aggregate is anywhere in `expr`.
pub fn has_placeholder(expr: &Expr) -> bool {
    quote::ToTokens::to_token_stream(expr).to_string().contains(PLACEHOLDER_PREFIX)
}

/// Whether it is part of a chain such as `let Some(a) = b && a > 0`.
pub fn binds(expr: &Expr) -> bool {
    match expr {
        Expr::Binary(chain) => binds(&chain.left) || binds(&chain.right),
        other => matches!(other, Expr::Let(_)),
    }
}

/// `expr` without the parentheses around it, or the invisible ones that `macro_rules!` adds.
pub fn unwrapped(expr: &Expr) -> &Expr {
    match expr {
        Expr::Paren(inner) => unwrapped(&inner.expr),
        Expr::Group(inner) => unwrapped(&inner.expr),
        _ => expr,
    }
}

impl RowExpr {
    pub fn of_column(path: ColumnPath, span: Span) -> RowExpr {
        let (body, spans) = (placeholder(0, span), Spans::at(span));
        let references =
            vec![Reference { target: Target::Column(path), text: String::new(), spans }];
        RowExpr {
            body: syn::parse_quote!(#body),
            references,
            uses_try: false,
            uses_return: false,
            spans,
        }
    }

    /// The column that the expression is, if it is nothing more.
    pub fn as_column(&self) -> Option<&ColumnPath> {
        match &self.references[as_placeholder(&self.body)?].target {
            Target::Column(path) => Some(path),
            Target::Call(_) => None,
        }
    }

    pub fn columns(&self) -> impl Iterator<Item = &ColumnPath> {
        self.references.iter().filter_map(|reference| match &reference.target {
            Target::Column(path) => Some(path),
            Target::Call(_) => None,
        })
    }

    pub fn calls(&self) -> impl Iterator<Item = &Call> {
        self.references.iter().filter_map(|reference| match &reference.target {
            Target::Call(call) => Some(&**call),
            Target::Column(_) => None,
        })
    }
}

impl Spans {
    pub fn of(tokens: &impl quote::ToTokens) -> Spans {
        let mut spans = tokens.to_token_stream().into_iter().map(|token| token.span());
        let first = spans.next().unwrap_or_else(Span::call_site);
        Spans { first, last: spans.last().unwrap_or(first) }
    }

    pub fn at(span: Span) -> Spans {
        Spans { first: span, last: span }
    }

    pub fn error(self, message: impl std::fmt::Display) -> syn::Error {
        let ends = [self.first, self.last].map(|span| Ident::new("end", span));
        syn::Error::new_spanned(quote::quote!(#(#ends)*), message)
    }
}
