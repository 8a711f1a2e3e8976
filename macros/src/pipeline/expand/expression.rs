//! The user's expressions, with real reads in place of their placeholders.

use proc_macro2::{Group, TokenStream, TokenTree};
use quote::{ToTokens, quote};
use syn::visit_mut::VisitMut;
use syn::{BinOp, Expr, ExprLit, Lit, Stmt, UnOp, parse_quote};

use super::arithmetic::OnFailure;
use super::operators::{is_arithmetic, is_comparison};
use super::rewriter::{Rewriter, label};
use super::{call_at, checked, private, spanned, variable};
use crate::pipeline::ir::{Binding, Code, Slot};
use crate::pipeline::syntax::{Spans, as_placeholder, placeholder_number, unwrapped};

/// The loop that an expression is in.
pub trait Surroundings {
    /// The expression that reads an operand, to be reported at the spans.
    fn read(&self, operand: &Binding, spans: Spans) -> TokenStream;
    /// An `Option` of whether an operand is this `text`, if its reader may have a quick way to tell.
    fn reads_as(&self, operand: &Binding, text: &str) -> Option<TokenStream>;
    fn on_failure(&self) -> OnFailure;
}

/// The expression as a value. If it uses `?`, the value is nullable.
pub fn value(code: &Code, around: &dyn Surroundings) -> TokenStream {
    let private = private();
    let mut body = code.expr.body.clone();
    pin_literal_type(&mut body);
    let body = rewritten(body, code, around, quote!(#private::None));
    if !code.expr.uses_try {
        return body;
    }
    let null = label("null");
    call_at("or_null", &quote!(#null: { #private::Some(#body) }), code.expr.spans)
}

/// The expression as a value of the column type `ty`.
pub fn assigned(code: &Code, ty: Slot, around: &dyn Surroundings) -> TokenStream {
    let (private, value, spans) = (private(), plain(code, around), code.expr.spans);
    let inferred = spanned(&quote!(#private::Assignment(#ty, (#value,).0).inferred()), spans);
    let assigned = call_at("assigned", &quote!(#ty, #inferred), spans);
    let [types, value] = ["types", "value"].map(variable);
    let wrap = checked("Updates", "check", &types, spans);
    quote!(match #assigned { (#types, #value) => #private::wrap(#wrap, #value) })
}

/// The expression, whose type the code around it decides. It is for `?` to leave through `on_null`.
pub fn statement(
    code: &Code,
    around: &dyn Surroundings,
    on_null: TokenStream,
    using: impl FnOnce(TokenStream) -> TokenStream,
) -> TokenStream {
    let statement = using(rewritten(code.expr.body.clone(), code, around, on_null));
    let null = label("null");
    if code.expr.uses_try { quote!(#null: { #statement }) } else { statement }
}

/// The expression as it is, with no help for its literals.
pub fn plain(code: &Code, around: &dyn Surroundings) -> TokenStream {
    if code.expr.uses_try {
        value(code, around)
    } else {
        rewritten(code.expr.body.clone(), code, around, quote!())
    }
}

/// Whether the expression is true, rather than false or null. What comes after a null is evaluated
/// only if it could still make the whole true.
pub fn condition(code: &Code, around: &dyn Surroundings) -> TokenStream {
    fn is(wanted: bool, expr: &Expr, code: &Code, around: &dyn Surroundings) -> TokenStream {
        let is_logic = |expr: &Expr| {
            matches!(unwrapped(expr), Expr::Binary(binary) if matches!(binary.op, BinOp::And(_) | BinOp::Or(_)))
                && !code.expr.uses_return
        };
        match unwrapped(expr) {
            Expr::Binary(binary) if is_logic(expr) => {
                let [left, right] =
                    [&binary.left, &binary.right].map(|side| is(wanted, side, code, around));
                match matches!(binary.op, BinOp::And(_)) == wanted {
                    true => quote!((#left && #right)),
                    false => quote!((#left || #right)),
                }
            }
            Expr::Unary(not) if matches!(not.op, UnOp::Not(_)) && is_logic(&not.expr) => {
                is(!wanted, &not.expr, code, around)
            }
            other => {
                let body = rewritten(other.clone(), code, around, quote!(false));
                let (null, body) = (label("null"), as_bool(other, body, code));
                let not = (!wanted).then(|| quote!(!));
                quote!((#null: { #not #body }))
            }
        }
    }
    match code.expr.uses_try {
        true => is(true, &code.expr.body, code, around),
        false => as_bool(&code.expr.body, plain(code, around), code),
    }
}

/// `tokens`, the code of `expr`, as an operand that must be a `bool`.
fn as_bool(expr: &Expr, tokens: TokenStream, code: &Code) -> TokenStream {
    match (as_placeholder(expr), unwrapped(expr)) {
        (Some(only), _) => checked("Condition", "holds", &tokens, code.expr.references[only].spans),
        _ if is_arithmetic(expr) => checked("Condition", "holds", &tokens, code.expr.spans),
        (_, Expr::Binary(binary)) if is_comparison(binary.op) && !code.expr.uses_return => {
            quote!((#tokens))
        }
        _ => {
            let holds = variable("holds");
            quote!(({ let #holds: ::core::primitive::bool = #tokens; #holds }))
        }
    }
}

fn rewritten(
    mut body: Expr,
    code: &Code,
    around: &dyn Surroundings,
    on_null: TokenStream,
) -> TokenStream {
    Rewriter::new(code, &on_null, around).visit_expr_mut(&mut body);
    let body = substitute(body.into_token_stream(), code, around);
    let exit = label("return");
    if code.expr.uses_return { quote!(#exit: { #body }) } else { body }
}

fn substitute(tokens: TokenStream, code: &Code, around: &dyn Surroundings) -> TokenStream {
    let replace = |token: TokenTree| match token {
        TokenTree::Ident(ident) => match placeholder_number(&ident) {
            Some(number) => around.read(&code.operands[number], code.expr.references[number].spans),
            None => ident.into_token_stream(),
        },
        TokenTree::Group(group) => {
            let mut replaced =
                Group::new(group.delimiter(), substitute(group.stream(), code, around));
            replaced.set_span(group.span());
            replaced.into_token_stream()
        }
        other => other.into_token_stream(),
    };
    tokens.into_iter().map(replace).collect()
}

/// rustc settles on `i32` or `f64` for a bare literal only at the end of the function, too late for
/// a later stage to call a method on it. So where every branch is one, the type is written now.
fn pin_literal_type(body: &mut Expr) {
    fn results<'e>(expr: &'e mut Expr, found: &mut Vec<&'e mut Expr>) {
        fn tail<'e>(block: &'e mut syn::Block, found: &mut Vec<&'e mut Expr>) {
            if let Some(Stmt::Expr(tail, None)) = block.stmts.last_mut() {
                results(tail, found);
            }
        }
        match expr {
            Expr::If(branch) => {
                tail(&mut branch.then_branch, found);
                branch.else_branch.iter_mut().for_each(|(_, otherwise)| results(otherwise, found));
            }
            Expr::Match(choice) => {
                choice.arms.iter_mut().for_each(|arm| results(&mut arm.body, found))
            }
            Expr::Block(block) => tail(&mut block.block, found),
            Expr::Paren(inner) => results(&mut inner.expr, found),
            Expr::Group(inner) => results(&mut inner.expr, found),
            Expr::Unary(unary) => results(&mut unary.expr, found),
            other => found.push(other),
        }
    }
    let mut found = Vec::new();
    results(body, &mut found);
    let default_type = |expr: &&mut Expr| match expr {
        Expr::Lit(ExprLit { lit: Lit::Int(number), .. }) if number.suffix().is_empty() => {
            Some("i32")
        }
        Expr::Lit(ExprLit { lit: Lit::Float(number), .. }) if number.suffix().is_empty() => {
            Some("f64")
        }
        _ => None,
    };
    if let Some(types) = found.iter().map(default_type).collect::<Option<Vec<_>>>()
        && let Some(first) = found.first_mut()
    {
        let (private, ty) = (private(), quote::format_ident!("{}", types[0]));
        **first = parse_quote!(#private::identity::<::core::primitive::#ty>(#first));
    }
}
