//! The user's expressions, with real reads in place of their placeholders.

use proc_macro2::{Group, Span, TokenStream, TokenTree};
use quote::{ToTokens, quote, quote_spanned};
use syn::visit_mut::{self, VisitMut};
use syn::{BinOp, Expr, ExprLit, Lifetime, Lit, Stmt, parse_quote};

use super::operators::{self, is_arithmetic, is_comparison, operands};
use super::{call_at, checked, fallback, private, spanned, variable};
use crate::editor::in_editor;
use crate::pipeline::ir::{Binding, Code};
use crate::pipeline::macro_arguments::{MacroArguments, is_named};
use crate::pipeline::syntax::{Spans, Target, as_placeholder, placeholder_number, unwrapped};

/// Writes the expression that reads an operand, to be reported at the spans.
pub type Read<'a> = &'a dyn Fn(&Binding, Spans) -> TokenStream;

fn label(name: &str) -> Lifetime {
    Lifetime::new(&format!("'__{name}"), Span::mixed_site())
}

/// The expression as a value. If it uses `?`, the value is nullable.
pub fn value(code: &Code, read: Read) -> TokenStream {
    let private = private();
    let mut body = code.expr.body.clone();
    pin_literal_type(&mut body);
    let body = rewritten(body, code, read, quote!(#private::None));
    if !code.expr.uses_try {
        return body;
    }
    let null = label("null");
    call_at("or_null", &quote!(#null: { #private::Some(#body) }), code.expr.spans)
}

/// The expression, whose type the code around it decides. It is for `?` to leave through `on_null`.
pub fn statement(
    code: &Code,
    read: Read,
    on_null: TokenStream,
    using: impl FnOnce(TokenStream) -> TokenStream,
) -> TokenStream {
    let statement = using(rewritten(code.expr.body.clone(), code, read, on_null));
    let null = label("null");
    if code.expr.uses_try { quote!(#null: { #statement }) } else { statement }
}

/// The expression as it is, with no help for its literals.
pub fn plain(code: &Code, read: Read) -> TokenStream {
    if code.expr.uses_try {
        value(code, read)
    } else {
        rewritten(code.expr.body.clone(), code, read, quote!())
    }
}

/// The expression as a `bool`. A null makes false only the operand of `||` or `&&` that it is in,
/// so a row is kept exactly when SQL would keep it.
pub fn condition(code: &Code, read: Read) -> TokenStream {
    fn operand(expr: &Expr, code: &Code, read: Read) -> TokenStream {
        match unwrapped(expr) {
            Expr::Binary(binary)
                if matches!(binary.op, BinOp::And(_) | BinOp::Or(_)) && !code.expr.uses_return =>
            {
                let (left, op, right) = (
                    operand(&binary.left, code, read),
                    binary.op,
                    operand(&binary.right, code, read),
                );
                quote!((#left #op #right))
            }
            other => {
                let body = rewritten(other.clone(), code, read, quote!(false));
                let (null, body) = (label("null"), as_bool(other, body, code));
                quote!((#null: { #body }))
            }
        }
    }
    match code.expr.uses_try {
        true => operand(&code.expr.body, code, read),
        false => as_bool(&code.expr.body, plain(code, read), code),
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

fn rewritten(mut body: Expr, code: &Code, read: Read, on_null: TokenStream) -> TokenStream {
    Rewriter { code, on_null, in_closure: false }.visit_expr_mut(&mut body);
    let body = substitute(body.into_token_stream(), code, read);
    let exit = label("return");
    if code.expr.uses_return { quote!(#exit: { #body }) } else { body }
}

fn substitute(tokens: TokenStream, code: &Code, read: Read) -> TokenStream {
    let replace = |token: TokenTree| match token {
        TokenTree::Ident(ident) => match placeholder_number(&ident) {
            Some(number) => read(&code.operands[number], code.expr.references[number].spans),
            None => ident.into_token_stream(),
        },
        TokenTree::Group(group) => {
            let mut replaced =
                Group::new(group.delimiter(), substitute(group.stream(), code, read));
            replaced.set_span(group.span());
            replaced.into_token_stream()
        }
        other => other.into_token_stream(),
    };
    tokens.into_iter().map(replace).collect()
}

/// Gives `?` and `return` their meaning for one row, and lets arithmetic pass aggregates' nulls on.
struct Rewriter<'a> {
    code: &'a Code,
    on_null: TokenStream,
    in_closure: bool,
}

impl Rewriter<'_> {
    /// Visits the operands of a tree of arithmetic. Each that is an aggregate is unwrapped, and its
    /// number goes in `aggregates`.
    fn lift_operands(&mut self, expr: &mut Expr, aggregates: &mut Vec<usize>) {
        let is_call =
            |&number: &usize| matches!(self.code.expr.references[number].target, Target::Call(_));
        if let Some(number) = as_placeholder(expr).filter(is_call) {
            aggregates.push(number);
            let (private, ty, lift, value) =
                (private(), self.code.operands[number].ty, label("lift"), variable("value"));
            *expr = Expr::Verbatim(spanned(
                &quote!(match #ty.present(#expr) {
                    #private::Some(#value) => #value,
                    #private::None => break #lift #private::None,
                }),
                self.code.expr.references[number].spans,
            ));
        } else if is_arithmetic(expr) {
            let rule = operators::rule_for(expr);
            operands(expr).into_iter().for_each(|operand| self.lift_operands(operand, aggregates));
            operators::apply(rule, expr, self.code);
        } else {
            self.visit_expr_mut(expr);
        }
    }
}

impl VisitMut for Rewriter<'_> {
    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        let private = private();
        if is_arithmetic(expr) && !matches!(expr, Expr::Paren(_) | Expr::Group(_)) {
            let (mut aggregates, spans) = (Vec::new(), Spans::of(expr));
            self.lift_operands(expr, &mut aggregates);
            if !aggregates.is_empty() {
                let types = aggregates.iter().map(|&number| self.code.operands[number].ty);
                let (nulls, lift) = (
                    types.fold(quote!(#private::NotNull), |nulls, ty| quote!(#ty.or_null(#nulls))),
                    label("lift"),
                );
                *expr = Expr::Verbatim(call_at(
                    "wrap",
                    &quote!(#nulls, #lift: { #private::Some(#expr) }),
                    spans,
                ));
            }
            return;
        }
        let rule = operators::rule_for(expr);
        visit_mut::visit_expr_mut(self, expr);
        if !in_editor() {
            fallback::apply(expr);
        }
        operators::apply(rule, expr, self.code);
        match expr {
            Expr::Try(attempt) if !self.in_closure => {
                let (operand, null, on_null, value) =
                    (&attempt.expr, label("null"), &self.on_null, variable("value"));
                let start = as_placeholder(operand)
                    .map_or(Spans::of(operand), |number| self.code.expr.references[number].spans);
                let spans = Spans { last: attempt.question_token.span, ..start };
                let option = checked("MayBeNull", "into_option", operand, spans);
                let unwrapped = quote!(match #option {
                    #private::Some(#value) => #value,
                    #private::None => break #null #on_null,
                });
                *expr = Expr::Verbatim(spanned(&unwrapped, spans));
            }
            Expr::Return(exit) if !self.in_closure => {
                let (value, label) = (&exit.expr, label("return"));
                *expr =
                    Expr::Verbatim(quote_spanned!(exit.return_token.span=> break #label #value));
            }
            _ => {}
        }
    }

    fn visit_expr_closure_mut(&mut self, closure: &mut syn::ExprClosure) {
        let in_closure = std::mem::replace(&mut self.in_closure, true);
        visit_mut::visit_expr_closure_mut(self, closure);
        self.in_closure = in_closure;
    }

    fn visit_macro_mut(&mut self, call: &mut syn::Macro) {
        let has_work = self.code.expr.uses_try
            || self.code.expr.uses_return
            || self.code.expr.calls().next().is_some();
        if has_work && !is_named(call, "pipeline") {
            let mut arguments = MacroArguments::of(call);
            arguments.expressions.iter_mut().for_each(|argument| self.visit_expr_mut(argument));
            call.tokens = arguments.to_token_stream();
        }
    }

    fn visit_item_mut(&mut self, _: &mut syn::Item) {}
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
