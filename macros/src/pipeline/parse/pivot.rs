//! `pivot(key, name = value, ..).agg(..)`, as the aggregates that it stands for.
//!
//! The first groups by the pivot's key too, so that a row updates one state however many columns
//! there are. The second moves each of those few results into its column.

use proc_macro2::Ident;
use quote::{ToTokens, format_ident};
use syn::ext::IdentExt;
use syn::visit_mut::{self, VisitMut};
use syn::{Error, Expr, ExprMethodCall, Member, Result, parse_quote};

use super::arguments::{Arguments, assignment, key_expr, refuse_repeats};
use super::references::{Context, row_expr, without_columns};
use crate::names;
use crate::pipeline::macro_arguments::MacroArguments;
use crate::pipeline::null_safe;
use crate::pipeline::syntax::{
    Aggregator, Call, ColumnPath, Function, Grouping, Named, RowExpr, StageKind, Target,
    TimeWindows, as_placeholder, unwrapped,
};

const COUNTS: [&str; 4] = ["count", "count_if", "count_distinct", "approx_count_distinct"];

pub struct Pivot {
    key: RowExpr,
    /// Each value of the key, and the name of its column.
    values: Vec<(Ident, Expr)>,
    /// An only aggregate needs no name.
    results: Vec<(Option<Member>, RowExpr)>,
}

impl Pivot {
    pub fn parse(pivot: &ExprMethodCall, agg: &ExprMethodCall) -> Result<Pivot> {
        let arguments = Arguments::of(pivot);
        let usage = || {
            arguments
                .usage("a key and a name for each value", "_.country, fr = \"FR\", uk = \"UK\"")
        };
        let value = |argument: &Expr| match assignment(argument)? {
            Some((Member::Named(name), value)) => Ok((name, without_columns(value, "a value")?)),
            _ => Err(Error::new_spanned(
                argument,
                "this value's column needs a name: write `name = ` before it",
            )),
        };
        let values: Vec<_> = arguments.list.iter().skip(1).map(value).collect::<Result<_>>()?;
        let key = arguments.list.first().filter(|key| !matches!(key, Expr::Assign(_)));
        let key = key_expr(key.filter(|_| !values.is_empty()).ok_or_else(usage)?)?;

        let agg = Arguments::of(agg).at_least_one("sum(_.a)")?;
        let is_across =
            Arguments::of_call(&agg.list[0]).is_some_and(|call| call.method == "across");
        let results = match agg.list.len() == 1 && !is_across && assignment(&agg.list[0])?.is_none()
        {
            true => vec![(None, row_expr(&agg.list[0], Context::Aggregate)?)],
            false => {
                let named = agg.assigned(Context::Aggregate)?.into_iter();
                named.map(|Named { name, value }| (Some(name), value)).collect()
            }
        };
        Ok(Pivot { key, values, results })
    }

    /// The stages that do it for each group of `keys`.
    pub fn stages(
        mut self,
        keys: Vec<Named>,
        windows: Option<Box<TimeWindows>>,
    ) -> Result<Vec<StageKind>> {
        let aggregate = |keys, windows, results| StageKind::Aggregate {
            grouping: Grouping::Keys,
            keys,
            windows,
            results,
        };
        let columns = |pivot: &Pivot, keys: &[Named]| {
            let columns = pivot.columns();
            refuse_repeats(keys.iter().chain(&columns).map(|column| &column.name)).map(|()| columns)
        };
        // Another key would cut the sessions into more.
        if keys.iter().any(is_session) {
            let columns = columns(&self, &keys)?;
            return Ok(vec![aggregate(keys, windows, columns)]);
        }
        let (mut stages, key_name) = (Vec::new(), Member::from(format_ident!("pivoted_key")));
        let key_column = column(&key_name, &self.key);
        if self.key.as_column().is_none() && self.calls().any(|call| runs_users_code(call)) {
            let value = std::mem::replace(&mut self.key, key_column.clone());
            stages.push(StageKind::WithColumn(vec![Named { name: key_name.clone(), value }]));
        }
        let is_listed = self.is_any_of(self.values.iter().map(|(_, value)| value));
        let cells = self.take_calls(&is_listed);
        let same = |key: &Named| {
            let name = Member::from(spelled(&key.name));
            Named { value: column(&name, &key.value), name }
        };
        let later_keys: Vec<Named> = keys.iter().map(same).collect();
        let key = Named { name: key_name, value: std::mem::replace(&mut self.key, key_column) };
        stages.push(aggregate(keys.into_iter().chain([key]).collect(), windows, cells));
        let columns = columns(&self, &later_keys)?;
        stages.push(aggregate(later_keys, None, columns));
        Ok(stages)
    }

    fn calls(&mut self) -> impl Iterator<Item = &mut Call> {
        self.results.iter_mut().flat_map(|(_, result)| calls_in(result))
    }

    /// Whether the key is one of the values. It can be null, and so can they.
    fn is_any_of<'a>(&self, values: impl IntoIterator<Item = &'a Expr>) -> RowExpr {
        let tests = values.into_iter().map(|value| null_safe::equation(&self.key.body, value));
        RowExpr { body: parse_quote!(#(#tests)||*), uses_try: false, ..self.key.clone() }
    }

    /// Each result for each value, over the rows that have it.
    fn columns(&self) -> Vec<Named> {
        let mut columns = Vec::new();
        for (prefix, value) in &self.values {
            for (suffix, result) in &self.results {
                let name = suffix.as_ref().map_or(prefix.clone(), |suffix| {
                    format_ident!(
                        "{}_{}",
                        prefix.unraw(),
                        names::text(suffix),
                        span = prefix.span()
                    )
                });
                let mut result = result.clone();
                calls_in(&mut result)
                    .for_each(|call| call.conditions.insert(0, self.is_any_of([value])));
                columns.push(Named { name: name.into(), value: result });
            }
        }
        columns
    }

    /// Gives each aggregate as a column, and leaves in its place the first value of that column.
    fn take_calls(&mut self, is_listed: &RowExpr) -> Vec<Named> {
        let mut cells = Vec::new();
        for (_, result) in &mut self.results {
            let whole = result.clone();
            for (number, reference) in result.references.iter_mut().enumerate() {
                let Target::Call(call) = &mut reference.target else { continue };
                let name = Member::from(format_ident!("pivoted_{}_{}", call.name, cells.len() + 1));
                let first = Call {
                    name: Ident::new("first", call.name.span()),
                    function: Function::Aggregate(Aggregator::BuiltIn("First")),
                    arguments: vec![column(&name, &whole)],
                    conditions: Vec::new(),
                    frame: None,
                };
                let mut call = std::mem::replace(&mut **call, first);
                if COUNTS.iter().any(|count| call.name == count) {
                    OrZero(number).visit_expr_mut(&mut result.body);
                }
                if runs_users_code(&call) {
                    call.conditions.insert(0, is_listed.clone());
                }
                let mut value = column(&name, &whole);
                value.references[0].target = Target::Call(Box::new(call));
                cells.push(Named { name, value });
            }
        }
        cells
    }
}

fn calls_in(result: &mut RowExpr) -> impl Iterator<Item = &mut Call> {
    result.references.iter_mut().filter_map(|reference| match &mut reference.target {
        Target::Call(call) => Some(&mut **call),
        Target::Column(_) => None,
    })
}

/// Such code must not see the rows whose values have no column.
fn runs_users_code(call: &Call) -> bool {
    let is_plain =
        |value: &RowExpr| value.as_column().is_some() || matches!(value.body, Expr::Lit(_));
    matches!(call.function, Function::Aggregate(Aggregator::Custom(_)))
        || !call.conditions.is_empty()
        || !call.arguments.iter().all(is_plain)
}

fn is_session(key: &Named) -> bool {
    Arguments::of_call(unwrapped(&key.value.body)).is_some_and(|call| call.method == "session")
}

/// What a key is called after an aggregate, where no column has a number for its name.
fn spelled(name: &Member) -> Ident {
    match name {
        Member::Named(name) => name.clone(),
        Member::Unnamed(index) => format_ident!("_{}", index.index, span = index.span),
    }
}

/// The column `name`, to be reported as `source`.
fn column(name: &Member, source: &RowExpr) -> RowExpr {
    RowExpr::of_column(ColumnPath { side: 0, members: vec![name.clone()] }, source.spans.first)
}

/// Makes the reference of this number zero where it is null.
struct OrZero(usize);

impl VisitMut for OrZero {
    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        match as_placeholder(expr) == Some(self.0) {
            true => *expr = parse_quote!(#expr.unwrap_or(0)),
            false => visit_mut::visit_expr_mut(self, expr),
        }
    }

    fn visit_macro_mut(&mut self, call: &mut syn::Macro) {
        let mut arguments = MacroArguments::of(call);
        arguments.expressions.iter_mut().for_each(|argument| self.visit_expr_mut(argument));
        call.tokens = arguments.to_token_stream();
    }
}
