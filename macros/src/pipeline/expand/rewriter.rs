//! Gives an expression its meaning for one row: `?` and `return` leave that row, `&&` and `||` have
//! three values, arithmetic is checked, and it passes aggregates' nulls on.

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote, quote_spanned};
use syn::parse::{ParseStream, Parser};
use syn::visit_mut::{self, VisitMut};
use syn::{BinOp, Expr, ExprBinary, Lifetime, Pat, Token};

use super::arithmetic::{self, Check, OnFailure};
use super::expression::Surroundings;
use super::operators::{self, Rule, is_arithmetic, is_literal, operands};
use super::text::{self, TextEquality};
use super::{call_at, checked, fallback, private, spanned, variable};
use crate::editor::in_editor;
use crate::pipeline::ir::Code;
use crate::pipeline::macro_arguments::{MacroArguments, is_named};
use crate::pipeline::marker::Marker;
use crate::pipeline::null_safe;
use crate::pipeline::syntax::{Spans, Target, as_placeholder, binds, has_placeholder, unwrapped};

/// The macros that are known to evaluate their arguments as expressions, in place, and not to quote them.
const PLAIN_MACROS: &str = "assert_eq assert_ne eprint eprintln format format_args matches \
    panic print println unreachable vec write writeln";

pub fn label(name: &str) -> Lifetime {
    Lifetime::new(&format!("'__{name}"), Span::mixed_site())
}

pub struct Rewriter<'a> {
    code: &'a Code,
    around: &'a dyn Surroundings,
    /// The statement by which a `?` that meets a null leaves.
    on_null: TokenStream,
    on_failure: OnFailure,
    /// A `?` or `return` inside the user's own closure belongs to that closure.
    in_closure: bool,
    /// To a macro that is not known, `a + b` is arithmetic only if it has a column in it.
    in_unknown_macro: bool,
    in_unsafe: bool,
    /// How many labels have been made, so that none shadows another.
    labels: usize,
}

/// What is to be done to an expression, as decided before its operands were rewritten.
type Plan = (Rule, Option<Check>);

impl<'a> Rewriter<'a> {
    /// At a null, a `?` breaks out of the label `null` with the value `on_null`.
    pub fn new(
        code: &'a Code,
        on_null: &TokenStream,
        around: &'a dyn Surroundings,
    ) -> Rewriter<'a> {
        let null = label("null");
        let on_null = quote!(break #null #on_null);
        Rewriter {
            code,
            around,
            on_null,
            on_failure: around.on_failure(),
            in_closure: false,
            in_unknown_macro: false,
            in_unsafe: false,
            labels: 0,
        }
    }

    fn plan(&self, expr: &Expr) -> Plan {
        let is_ours = !in_editor() && (!self.in_unknown_macro || has_placeholder(expr));
        let check = if is_ours { arithmetic::check_for(expr, self.code) } else { None };
        // An operand there may be a `static mut`, which must not be borrowed.
        let check = check.filter(|check| !(self.in_unsafe && matches!(check, Check::Calendar(_))));
        (operators::rule_for(expr), check)
    }

    fn finish(&self, (rule, check): Plan, expr: &mut Expr) {
        rule.refuse_nulls(expr, self.code);
        match check {
            Some(check) => check.apply(expr, self.code, self.on_failure, |expr| rule.call(expr)),
            None => rule.call(expr),
        }
    }

    /// Visits the operands of a tree of arithmetic. Each that is an aggregate is unwrapped, and its
    /// number goes in `aggregates`.
    fn lift_operands(&mut self, expr: &mut Expr, aggregates: &mut Vec<usize>) {
        let is_call =
            |&number: &usize| matches!(self.code.expr.references[number].target, Target::Call(_));
        if let Some(number) = as_placeholder(expr).filter(is_call) {
            aggregates.push(number);
            let (private, ty, lift) = (private(), self.code.operands[number].ty, label("lift"));
            let value = present(&quote!(#ty.present(#expr)), &quote!(break #lift #private::None));
            *expr = Expr::Verbatim(spanned(&value, self.code.expr.references[number].spans));
        } else if is_arithmetic(expr) {
            let plan = self.plan(expr);
            operands(expr).into_iter().for_each(|operand| self.lift_operands(operand, aggregates));
            self.finish(plan, expr);
        } else {
            self.visit_expr_mut(expr);
        }
    }

    fn arithmetic(&mut self, expr: &mut Expr) {
        let (private, mut aggregates, spans) = (private(), Vec::new(), Spans::of(expr));
        self.lift_operands(expr, &mut aggregates);
        if !aggregates.is_empty() {
            let types = aggregates.iter().map(|&number| self.code.operands[number].ty);
            let nulls =
                types.fold(quote!(#private::NotNull), |nulls, ty| quote!(#ty.or_null(#nulls)));
            let lift = label("lift");
            let lifted = quote!(#nulls, #lift: { #private::Some(#expr) });
            *expr = Expr::Verbatim(call_at("wrap", &lifted, spans));
        }
    }

    /// `expr` as an `Option`, which is as far as the nulls of its `?`s go.
    fn optional(&mut self, expr: &Expr) -> TokenStream {
        let (private, mut expr) = (private(), operators::without_parentheses(expr).clone());
        if self.in_closure || !contents(&expr).has_try {
            self.visit_expr_mut(&mut expr);
            return quote!(#private::Some(#expr));
        }
        self.labels += 1;
        let null = label(&format!("null_{}", self.labels));
        let outer = std::mem::replace(&mut self.on_null, quote!(break #null #private::None));
        self.visit_expr_mut(&mut expr);
        self.on_null = outer;
        quote!(#null: { #private::Some(#expr) })
    }

    /// After a null on the left, the right side can still decide. A null on the right needs no such
    /// care: it is only reached if the left has not decided.
    fn three_valued(&mut self, logic: &mut ExprBinary) -> TokenStream {
        let (private, known, left) = (private(), variable("known"), self.optional(&logic.left));
        self.visit_expr_mut(&mut logic.right);
        let (operator, right, on_null) = (logic.op, &logic.right, &self.on_null);
        let decides = matches!(operator, BinOp::Or(_));
        let undecided = !decides;
        quote!(({
            let #known: #private::Option<::core::primitive::bool> = #left;
            #known.unwrap_or(#undecided) #operator #right #operator match #known {
                #private::Some(_) => #undecided,
                #private::None => #on_null,
            }
        }))
    }

    /// One side of `null_safe`, as an `Option` whether it was one or not.
    fn null_safe_side(&mut self, side: &Expr) -> TokenStream {
        let (private, mut side, spans) = (private(), side.clone(), Spans::of(side));
        let is_option = match unwrapped(&side) {
            Expr::Call(call) => {
                matches!(&*call.func, Expr::Path(name) if name.path.is_ident("Some"))
            }
            other => matches!(other, Expr::Path(name) if name.path.is_ident("None")),
        };
        let option = if let Some(number) = as_placeholder(&side) {
            let ty = self.code.operands[number].ty;
            quote!(#ty.present(#side))
        } else if is_literal(&side) {
            // It must be left to take the other side's type.
            quote!(#private::Some(#side))
        } else if contents(&side).has_try {
            let option = self.optional(&side);
            quote!(#private::view(&#private::or_null(#option)))
        } else {
            self.visit_expr_mut(&mut side);
            match is_option {
                true => side.into_token_stream(),
                false => quote!(#private::view(&#private::or_null(#private::Some(&(#side))))),
            }
        };
        spanned(&option, spans)
    }

    fn marked(&mut self, marker: Marker, mut inside: Expr) -> TokenStream {
        let private = private();
        match marker {
            Marker::NullSafeKey => {
                let option = self.optional(&inside);
                quote!((#private::or_null(#option),))
            }
            Marker::SameKey => {
                visit_mut::visit_expr_mut(self, &mut inside);
                let sides = operands(&mut inside)
                    .into_iter()
                    .map(|side| operators::without_parentheses(side));
                quote!(#private::same_key(#(&(#sides,).0),*))
            }
            Marker::Wrapping => {
                let plan = self.plan(&inside);
                visit_mut::visit_expr_mut(self, &mut inside);
                let outer = std::mem::replace(&mut self.on_failure, OnFailure::Wrap);
                self.finish(plan, &mut inside);
                self.on_failure = outer;
                spanned(&inside, Spans::of(&inside))
            }
        }
    }

    /// `expr` has been rewritten, and was this `equality` before.
    fn quicker_text(&self, expr: &Expr, equality: Option<TextEquality>) -> Option<TokenStream> {
        match expr {
            _ if in_editor() || self.in_unknown_macro => None,
            Expr::Macro(call) => text::formatted(&call.mac),
            _ => {
                // A closure that outlives its row could not borrow the reader.
                let equality = equality.filter(|_| !self.in_closure)?;
                let operand = &self.code.operands[equality.column];
                Some(equality.decided_by(&self.around.reads_as(operand, &equality.text)?, expr))
            }
        }
    }

    fn in_own_function(&mut self, visit: impl FnOnce(&mut Self)) {
        let outer = (self.in_closure, self.on_failure);
        (self.in_closure, self.on_failure) = (true, OnFailure::Unwind);
        visit(self);
        (self.in_closure, self.on_failure) = outer;
    }

    /// The guard of `matches!`, and both parts of `vec![a; n]`.
    fn rest_of_macro(&mut self, call: &syn::Macro, rest: TokenStream) -> TokenStream {
        let guarded = |input: ParseStream| {
            let pattern = Pat::parse_multi_with_leading_vert(input)?;
            let (word, guard) = (input.parse::<Token![if]>()?, input.parse()?);
            input.parse::<Option<Token![,]>>().map(|_| (quote!(#pattern #word), vec![guard]))
        };
        let repeated = |input: ParseStream| {
            let (item, _, times) = (input.parse()?, input.parse::<Token![;]>()?, input.parse()?);
            Ok((quote!(), vec![item, times]))
        };
        let parsed = match () {
            () if is_named(call, "matches") => guarded.parse2(rest.clone()),
            () if is_named(call, "vec") => repeated.parse2(rest.clone()),
            () => return rest,
        };
        let Ok((before, mut parts)) = parsed else { return rest };
        self.in_own_function(|own| parts.iter_mut().for_each(|part| own.visit_expr_mut(part)));
        quote!(#before #(#parts);*)
    }
}

impl VisitMut for Rewriter<'_> {
    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        if let Some(comparison) = null_safe::comparison(expr) {
            let [left, right] =
                [&comparison.left, &comparison.right].map(|side| self.null_safe_side(side));
            let operator = comparison.op;
            *expr = Expr::Verbatim(quote!((#left #operator #right,).0));
            return;
        }
        if let Some((marker, inside)) = Marker::of(expr) {
            *expr = Expr::Verbatim(self.marked(marker, inside.clone()));
            return;
        }
        match expr {
            Expr::Binary(logic) if !self.in_closure && has_three_values(logic) => {
                *expr = Expr::Verbatim(self.three_valued(logic));
                return;
            }
            Expr::Paren(_) | Expr::Group(_) => {}
            _ if is_arithmetic(expr) => return self.arithmetic(expr),
            _ => {}
        }
        let (plan, equality) = (self.plan(expr), TextEquality::of(expr));
        visit_mut::visit_expr_mut(self, expr);
        if !in_editor() {
            fallback::apply(expr);
        }
        self.finish(plan, expr);
        if let Some(quicker) = self.quicker_text(expr, equality) {
            *expr = Expr::Verbatim(quicker);
        }
        match expr {
            Expr::Try(attempt) if !self.in_closure => {
                let operand = &attempt.expr;
                let start = as_placeholder(operand)
                    .map_or(Spans::of(operand), |number| self.code.expr.references[number].spans);
                let spans = Spans { last: attempt.question_token.span, ..start };
                let option = checked("MayBeNull", "into_option", operand, spans);
                *expr = Expr::Verbatim(spanned(&present(&option, &self.on_null), spans));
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
        self.in_own_function(|own| visit_mut::visit_expr_closure_mut(own, closure));
    }

    fn visit_expr_unsafe_mut(&mut self, block: &mut syn::ExprUnsafe) {
        let outer = std::mem::replace(&mut self.in_unsafe, true);
        visit_mut::visit_expr_unsafe_mut(self, block);
        self.in_unsafe = outer;
    }

    fn visit_expr_async_mut(&mut self, block: &mut syn::ExprAsync) {
        self.in_own_function(|own| visit_mut::visit_expr_async_mut(own, block));
    }

    fn visit_macro_mut(&mut self, call: &mut syn::Macro) {
        if is_named(call, "pipeline") {
            return;
        }
        let outer = (self.in_unknown_macro, self.on_failure);
        if !PLAIN_MACROS.split(' ').any(|name| is_named(call, name)) {
            (self.in_unknown_macro, self.on_failure) = (true, OnFailure::Unwind);
        }
        let mut arguments = MacroArguments::of(call);
        let before = arguments.to_token_stream().to_string();
        for argument in &mut arguments.expressions {
            let found = contents(argument);
            if !self.in_unknown_macro
                || is_plainly_expression(argument)
                || found.has_try
                || found.has_return
            {
                self.visit_expr_mut(argument);
            }
        }
        arguments.rest = self.rest_of_macro(call, arguments.rest);
        // Left as they are, the tokens keep the spacing that `stringify!` shows.
        if arguments.to_token_stream().to_string() != before {
            call.tokens = arguments.to_token_stream();
        }
        (self.in_unknown_macro, self.on_failure) = outer;
    }

    // rustc evaluates what is in each of these, and no row is there.

    fn visit_expr_repeat_mut(&mut self, array: &mut syn::ExprRepeat) {
        self.visit_expr_mut(&mut array.expr);
    }

    fn visit_expr_const_mut(&mut self, _: &mut syn::ExprConst) {}

    fn visit_generic_argument_mut(&mut self, _: &mut syn::GenericArgument) {}

    fn visit_attribute_mut(&mut self, _: &mut syn::Attribute) {}

    fn visit_item_mut(&mut self, _: &mut syn::Item) {}

    fn visit_type_mut(&mut self, _: &mut syn::Type) {}
}

/// The value in `option`. It is in a tuple because rustc would give one whose type it has yet to infer
/// that of `leave`, which is `!`.
fn present(option: &TokenStream, leave: &TokenStream) -> TokenStream {
    let (private, value) = (private(), variable("value"));
    quote!((match #option {
        #private::Some(#value) => (#value,),
        #private::None => #leave,
    }).0)
}

/// Whether no macro could be matching its operator as a token: a column is several tokens, so one that
/// comes first is being read as the start of an expression.
fn is_plainly_expression(argument: &Expr) -> bool {
    match argument {
        Expr::Binary(binary) => {
            !matches!(*binary.left, Expr::Paren(_)) && is_plainly_expression(&binary.left)
        }
        other => has_placeholder(other),
    }
}

/// Whether it is an `&&` or an `||` whose left side can be null, and can be put in a block of its own.
fn has_three_values(logic: &ExprBinary) -> bool {
    matches!(logic.op, BinOp::And(_) | BinOp::Or(_)) && {
        let left = contents(&logic.left);
        left.has_try
            && !left.has_jump
            && !contents(&logic.right).has_assignment
            && !binds(&logic.left)
            && !binds(&logic.right)
    }
}

/// What an expression has in it, outside its closures.
#[derive(Clone, Copy, Default)]
struct Contents {
    has_try: bool,
    has_return: bool,
    /// A `break` or a `continue` of a loop around it, which could not leave a labelled block.
    has_jump: bool,
    /// rustc knows that an assignment has been made only through plain `&&`s.
    has_assignment: bool,
}

fn contents(expr: &Expr) -> Contents {
    let mut contents = Contents::default();
    contents.visit_expr_mut(&mut expr.clone());
    contents
}

impl VisitMut for Contents {
    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        let (before, stops_nulls) = (*self, null_safe::stops_nulls(expr));
        visit_mut::visit_expr_mut(self, expr);
        match expr {
            Expr::Closure(_) | Expr::Async(_) => *self = before,
            Expr::ForLoop(_) | Expr::While(_) | Expr::Loop(_) => self.has_jump = before.has_jump,
            Expr::Try(_) => self.has_try = true,
            Expr::Return(_) => self.has_return = true,
            Expr::Assign(_) => self.has_assignment = true,
            Expr::Block(block)
                if block.block.stmts.iter().any(|stmt| matches!(stmt, syn::Stmt::Local(_))) =>
            {
                self.has_assignment = before.has_assignment;
            }
            Expr::Break(_) | Expr::Continue(_) => self.has_jump = true,
            _ if stops_nulls => self.has_try = before.has_try,
            _ => {}
        }
    }

    fn visit_macro_mut(&mut self, call: &mut syn::Macro) {
        // In `format!`, `name = x` names an argument.
        let (mut arguments, has_assignment) =
            (MacroArguments::of(call).expressions, self.has_assignment);
        arguments.iter_mut().for_each(|argument| self.visit_expr_mut(argument));
        self.has_assignment = has_assignment;
    }
}
