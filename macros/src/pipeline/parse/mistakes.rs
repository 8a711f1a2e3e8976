//! Valid Rust that cannot be what its author meant, most of it a column written some other way.

use proc_macro2::Ident;
use quote::ToTokens;
use syn::visit_mut::{self, VisitMut};
use syn::{Error, Expr, ExprLit, ExprMethodCall, Lit, Member, Result};

use super::arguments::Arguments;
use crate::pipeline::habits;
use crate::pipeline::syntax::{RowExpr, unwrapped};
use crate::spelling::{listed, nearest};

fn string(expr: &Expr) -> Option<String> {
    match unwrapped(expr) {
        Expr::Lit(ExprLit { lit: Lit::Str(text), .. }) => Some(text.value()),
        _ => None,
    }
}

/// A name that looks like a variable's, rather than a constant's.
fn variable(expr: &Expr) -> Option<&Ident> {
    let Expr::Path(path) = unwrapped(expr) else { return None };
    path.path.get_ident().filter(|name| name.to_string().starts_with(char::is_lowercase))
}

/// How to write the column that `text` names.
fn as_column(text: &str) -> String {
    let is_name = !text.is_empty() && text.chars().all(|c| c.is_alphanumeric() || c == '_');
    format!("`_.{}`", if is_name { text } else { "name" })
}

/// The error for something that stands where a column should, if it is a known way to write one.
pub fn not_a_column(expr: &Expr) -> Option<Error> {
    let in_col = Arguments::of_call(expr).filter(|call| call.method == "col");
    let message = if let Some(text) = string(expr) {
        format!("a column is written {}, not as a string", as_column(&text))
    } else if let Some(text) = in_col.and_then(|call| string(call.list.first()?)) {
        format!("a column is written {}, with no `col`", as_column(&text))
    } else if let Some(name) = variable(expr) {
        format!("a column is written `_.{name}`")
    } else if matches!(unwrapped(expr), Expr::Array(_)) {
        "columns are separate arguments: remove the brackets".to_owned()
    } else {
        return None;
    };
    Some(Error::new_spanned(expr, message))
}

/// Refuses a key or an aggregate's argument that is a column's bare name, or its name in a string.
pub fn refuse_bare_name(expr: &Expr, analyzed: &RowExpr) -> Result<()> {
    match (variable(expr), string(expr)) {
        _ if !analyzed.references.is_empty() => Ok(()),
        (Some(name), _) => Err(Error::new(
            name.span(),
            format!(
                "a column is written `_.{name}`; for a variable of that name, write `{{ {name} }}`"
            ),
        )),
        (_, Some(_)) => not_a_column(expr).map_or(Ok(()), Err),
        _ => Ok(()),
    }
}

/// Refuses a term of a condition that assigns, is SQL, or compares a column's name with a constant.
pub fn check_term(term: &Expr, analyzed: &RowExpr, is_only_term: bool) -> Result<()> {
    match unwrapped(term) {
        Expr::Assign(assign) => Err(assignment(assign)),
        Expr::Binary(binary) if matches!(*binary.right, Expr::Lit(_)) => {
            // Among other terms, a test of a variable is how a filter is made optional.
            let is_suspect = is_only_term || matches!(*binary.left, Expr::Lit(_));
            if is_suspect { refuse_bare_name(&binary.left, analyzed) } else { Ok(()) }
        }
        other if string(other).is_some() => Err(Error::new_spanned(
            other,
            "a condition is Rust, not a string of SQL: write it as in `_.price > 100.0`",
        )),
        _ => Ok(()),
    }
}

/// The error for `_["name"]`.
pub fn indexed_row(expr: &Expr) -> Option<Error> {
    let Expr::Index(index) = expr else { return None };
    let name = string(&index.index).filter(|_| matches!(*index.expr, Expr::Infer(_)))?;
    Some(Error::new_spanned(expr, format!("a column is written {}", as_column(&name))))
}

pub fn assignment(assign: &syn::ExprAssign) -> Error {
    Error::new(assign.eq_token.span, "a column cannot be assigned here: to compare, write `==`")
}

/// The error for an argument that should be `name = expression`.
pub fn needs_name(stage: &Ident, argument: &Expr) -> Error {
    let given = match unwrapped(argument) {
        Expr::MethodCall(call) if call.method == "alias" || call.method == "name" => {
            call.args.first().and_then(string).map(|name| (name, call.method.to_token_stream()))
        }
        Expr::Cast(cast) => {
            Some((cast.ty.to_token_stream().to_string(), cast.ty.to_token_stream()))
                .filter(|(name, _)| name.chars().all(|c| c.is_lowercase() || c == '_'))
                .filter(|(name, _)| !["usize", "isize", "char"].contains(&name.as_str()))
        }
        other => string(other).map(|name| (name, other.to_token_stream())),
    };
    if let Some((name, tokens)) = given {
        let message = format!("a column's name goes first, as in `{stage}({name} = ..)`");
        return Error::new_spanned(tokens, message);
    }
    let clause = Arguments::of_call(argument).filter(|_| stage == "window").and_then(|call| {
        Some((call.method, nearest(&call.method.to_string(), ["partition_by", "order_by"])?))
    });
    match clause {
        Some((written, clause)) => Error::new(
            written.span(),
            format!("`window` has no `{written}`: did you mean `{clause}`?"),
        ),
        None if stage == "fill_null" => {
            Error::new_spanned(argument, "say which column this fills: `fill_null(column = ..)`")
        }
        None => Error::new_spanned(argument, "this column needs a name: write `name = ` before it"),
    }
}

/// The error for a call in `expr` that was meant as an aggregate, but is not one as it is written.
pub fn failed_aggregate(expr: &RowExpr) -> Option<Error> {
    struct Search(Option<Error>);

    impl VisitMut for Search {
        fn visit_expr_mut(&mut self, expr: &mut Expr) {
            let (name, what) = match &*expr {
                Expr::MethodCall(call) if call.args.is_empty() => (Some(&call.method), "method"),
                _ => (Arguments::of_call(expr).map(|call| call.method), "aggregate"),
            };
            if let Some(name) = name
                && let Some(advice) = habits::aggregate(&name.to_string())
                && (what == "method" || !habits::is_aggregate(name))
            {
                let message = format!("there is no {what} `{name}` here: {advice}");
                self.0.get_or_insert(Error::new(name.span(), message));
            }
            visit_mut::visit_expr_mut(self, expr);
        }
    }

    let mut search = Search(None);
    search.visit_expr_mut(&mut expr.body.clone());
    search.0
}

/// What to say if the whole of `expr` is a call, which may be of an aggregate that other libraries
/// have. To aggregate its argument instead would compute something else.
pub fn unknown_function(expr: &RowExpr) -> Option<String> {
    let name = Arguments::of_call(&expr.body)?.method;
    Some(format!(
        "`{name}` is not an aggregate, so it cannot take a column that has many values in a group; \
         the aggregates are {}",
        listed(habits::AGGREGATES)
    ))
}

/// Refuses `sales.price` in a pipeline that starts from `sales`.
pub fn refuse_fields_of_source(source: &Expr, calls: &mut [ExprMethodCall]) -> Result<()> {
    struct Search<'a> {
        source: &'a Ident,
        is_shadowed: bool,
        found: Option<Error>,
    }

    impl VisitMut for Search<'_> {
        fn visit_pat_ident_mut(&mut self, pattern: &mut syn::PatIdent) {
            self.is_shadowed |= pattern.ident == *self.source;
        }

        fn visit_expr_field_mut(&mut self, field: &mut syn::ExprField) {
            if let Member::Named(name) = &field.member
                && variable(&field.base) == Some(self.source)
            {
                let message = format!("a column is written `_.{name}`, with no dataset before it");
                self.found.get_or_insert(Error::new_spanned(&*field, message));
            }
            visit_mut::visit_expr_field_mut(self, field);
        }
    }

    let Some(source) = variable(source) else { return Ok(()) };
    let mut search = Search { source, is_shadowed: false, found: None };
    calls
        .iter_mut()
        .flat_map(|call| &mut call.args)
        .for_each(|argument| search.visit_expr_mut(argument));
    search.found.filter(|_| !search.is_shadowed).map_or(Ok(()), Err)
}
