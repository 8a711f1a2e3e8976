//! Describes a loop's expressions to the optimizer, as the runtime's `Term`s.
//!
//! Only syntax is described. Whether a term is pure, and what it prunes, follows from its types.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::parse::{ParseStream, Parser};
use syn::{BinOp, Block, Expr, Lit, Pat, RangeLimits, Stmt, Token, Type, UnOp};

use super::{private, variable};
use crate::pipeline::ir::{Binding, Code, Condition, LocalValue, Loop, Test};
use crate::pipeline::macro_arguments::{MacroArguments, is_named};
use crate::pipeline::syntax::{as_placeholder, binds, has_placeholder, unwrapped};
use crate::pipeline::text::one_line;

pub const NUMBER_TYPES: [&str; 14] = [
    "f32", "f64", "i8", "i16", "i32", "i64", "i128", "isize", "u8", "u16", "u32", "u64", "u128",
    "usize",
];

/// The arguments of other methods may be generic functions, which have no type of their own.
const METHODS_OF_VALUES: [&str; 19] = [
    "abs_diff",
    "add_days",
    "add_hours",
    "add_micros",
    "add_minutes",
    "add_seconds",
    "contains",
    "ends_with",
    "eq_ignore_ascii_case",
    "ilike",
    "in_zone",
    "like",
    "max",
    "min",
    "saturating_add",
    "saturating_sub",
    "seconds_since",
    "starts_with",
    "unwrap_or",
];

pub struct Terms {
    /// One for each of the loop's conditions.
    pub conditions: Vec<TokenStream>,
    /// One for each value that the loop can compute.
    pub values: Vec<TokenStream>,
    /// The variables and constants that the terms refer to by number.
    captured: Vec<Expr>,
}

impl Terms {
    pub fn of(fused: &Loop) -> Terms {
        let mut writer = TermWriter { values: values(fused), operands: &[], captured: Vec::new() };
        let condition = |condition: &'_ Condition| match &condition.test {
            Test::Code(code) => writer.code(code),
            Test::NotNull(operand) => {
                let operand = writer.value(operand);
                term(quote!(Method("is_some", &[#operand])))
            }
        };
        let conditions = fused.conditions().map(|(_, test)| test).map(condition).collect();
        let locals = fused.locals();
        let values = locals.map(|local| match &local.value {
            LocalValue::Code(code) | LocalValue::Assigned(code) => writer.code(code),
            LocalValue::Present(operand) => writer.value(operand),
            LocalValue::When(conditions, value) => {
                conditions.iter().rfold(writer.code(value), |value, condition| {
                    let (condition, null) = (writer.code(condition), term(quote!(None)));
                    term(quote!(If(&[#condition, #value, #null])))
                })
            }
            LocalValue::Filled(..) | LocalValue::Both(..) | LocalValue::Keyed(_) => {
                term(quote!(Unknown))
            }
        });
        Terms { conditions, values: values.collect(), captured: writer.captured }
    }

    /// The code that gives the terms their types and constants. It must come after the loop, which
    /// settles the types of the variables.
    pub fn report(&self, fused: &Loop) -> TokenStream {
        if self.conditions.is_empty() && self.values.is_empty() {
            return quote!();
        }
        let (private, call, number) = (private(), variable("call"), fused.number);
        let (types, captured) = (values(fused).into_iter().map(|value| value.ty), &self.captured);
        quote! {
            if #call.asks_about(#number) {
                #[allow(unused_imports)]
                use #private::{KnownConstant as _, OtherConstant as _};
                #(#call.kind(#types);)*
                #(#call.constant((&#private::Captured(&#captured)).constant());)*
            }
        }
    }
}

/// The loop's inputs, and then the values that it can compute.
fn values(fused: &Loop) -> Vec<Binding> {
    let locals = fused.locals().map(|local| Binding {
        ty: local.ty,
        column: local.column.clone(),
        fields: Vec::new(),
        side: 0,
    });
    fused.reads().into_iter().cloned().chain(locals).collect()
}

fn term(variant: TokenStream) -> TokenStream {
    let private = private();
    quote!(#private::Term::#variant)
}

struct TermWriter<'a> {
    values: Vec<Binding>,
    operands: &'a [Binding],
    captured: Vec<Expr>,
}

impl TermWriter<'_> {
    fn code(&mut self, code: &Code) -> TokenStream {
        let (values, captured) =
            (std::mem::take(&mut self.values), std::mem::take(&mut self.captured));
        let mut inner = TermWriter { values, operands: &code.operands, captured };
        // Arithmetic passes on the null of an aggregate's result, which no term can say.
        let is_plain = !code.expr.uses_return && code.expr.calls().next().is_none();
        let written = if is_plain { inner.expr(&code.expr.body) } else { term(quote!(Unknown)) };
        (self.values, self.captured) = (inner.values, inner.captured);
        written
    }

    fn value(&self, operand: &Binding) -> TokenStream {
        let number = self.values.iter().position(|value| value == operand);
        term(number.map_or(quote!(Unknown), |number| quote!(Value(#number))))
    }

    fn expr(&mut self, expr: &Expr) -> TokenStream {
        let known = self.captured.len();
        self.known(unwrapped(expr)).unwrap_or_else(|| {
            self.captured.truncate(known);
            term(quote!(Unknown))
        })
    }

    fn all<'e>(&mut self, exprs: impl IntoIterator<Item = &'e Expr>) -> Option<TokenStream> {
        let each = exprs.into_iter().map(|expr| self.known(unwrapped(expr)));
        let each: Vec<TokenStream> = each.collect::<Option<_>>()?;
        Some(quote!(&[#(#each),*]))
    }

    fn one(&mut self, expr: &Expr) -> Option<TokenStream> {
        self.known(unwrapped(expr)).map(|known| quote!(&#known))
    }

    fn known(&mut self, expr: &Expr) -> Option<TokenStream> {
        if let Some(number) = as_placeholder(expr) {
            return Some(self.value(&self.operands[number]));
        }
        if let Some(literal) = literal(expr) {
            return Some(literal);
        }
        if is_variable(expr) {
            self.captured.push(expr.clone());
            let number = self.captured.len() - 1;
            return Some(term(quote!(Captured(#number))));
        }
        Some(term(match expr {
            Expr::Path(path) if path.path.is_ident("None") => quote!(None),
            // It need not have a type of its own, so it cannot be asked for its value.
            Expr::Path(_) => quote!(Path),
            Expr::Reference(reference) => return self.known(unwrapped(&reference.expr)),
            Expr::Try(attempt) => self.one(&attempt.expr).map(|inner| quote!(Present(#inner)))?,
            Expr::Unary(unary) if matches!(unary.op, UnOp::Not(_)) => {
                self.one(&unary.expr).map(|inner| quote!(Not(#inner)))?
            }
            Expr::Unary(unary) if matches!(unary.op, UnOp::Neg(_)) => {
                self.all([&*unary.expr]).map(|operand| quote!(Method("-", #operand)))?
            }
            Expr::Binary(binary) if matches!(binary.op, BinOp::And(_) | BinOp::Or(_)) => {
                let (left, right) = (self.expr(&binary.left), self.expr(&binary.right));
                let name =
                    if matches!(binary.op, BinOp::And(_)) { quote!(And) } else { quote!(Or) };
                quote!(#name(&[#left, #right]))
            }
            Expr::Binary(binary) => {
                let (head, sides) =
                    (operator(binary.op)?, self.all([&*binary.left, &*binary.right])?);
                head(sides)
            }
            Expr::Cast(cast) => {
                let Type::Path(target) = &*cast.ty else { return None };
                self.conversion(target.path.get_ident()?, &cast.expr)?
            }
            Expr::Call(call) if call.args.len() == 1 => {
                let Expr::Path(function) = &*call.func else { return None };
                match function.path.segments.iter().collect::<Vec<_>>()[..] {
                    [name] if name.ident == "Some" => {
                        self.one(&call.args[0]).map(|inner| quote!(Some(#inner)))?
                    }
                    [target, name] if name.ident == "from" => {
                        self.conversion(&target.ident, &call.args[0])?
                    }
                    _ => return None,
                }
            }
            Expr::MethodCall(call) => {
                let mut name = call.method.to_string();
                if let Some(turbofish) = &call.turbofish {
                    name += &format!("::<{}>", turbofish.args.to_token_stream());
                }
                let are_literals = call.args.iter().all(|argument| literal(argument).is_some());
                (are_literals || METHODS_OF_VALUES.contains(&name.as_str())).then_some(())?;
                let operands = self.all(std::iter::once(&*call.receiver).chain(&call.args))?;
                quote!(Method(#name, #operands))
            }
            Expr::Array(array) => self.all(&array.elems).map(|items| quote!(List(#items)))?,
            Expr::Range(range) => self.range(range)?,
            Expr::Macro(call) if is_named(&call.mac, "matches") => {
                let arguments = MacroArguments::of(&call.mac);
                let pattern = unguarded.parse2(arguments.rest).ok()?;
                let value = self.known(unwrapped(arguments.expressions.first()?))?;
                let pattern = self.alternatives(&pattern);
                quote!(Matches(&[#value, #pattern]))
            }
            Expr::Macro(call) if is_named(&call.mac, "format") => {
                let MacroArguments { expressions, rest } = MacroArguments::of(&call.mac);
                (rest.is_empty() && expressions.iter().skip(1).all(has_placeholder))
                    .then_some(())?;
                self.all(&expressions).map(|operands| quote!(Method("format!", #operands)))?
            }
            // What the condition binds would be taken for a variable from outside.
            Expr::If(branch) if !binds(&branch.cond) => {
                let Expr::Block(otherwise) = &*branch.else_branch.as_ref()?.1 else { return None };
                let branches = [only(&branch.then_branch)?, only(&otherwise.block)?];
                let parts = self.all(std::iter::once(&*branch.cond).chain(branches))?;
                quote!(If(#parts))
            }
            _ => return None,
        }))
    }

    fn conversion(&mut self, target: &syn::Ident, value: &Expr) -> Option<TokenStream> {
        let name = NUMBER_TYPES.into_iter().find(|name| target == name)?;
        self.one(value).map(|value| quote!(Convert(#name, #value)))
    }

    fn range(&mut self, range: &syn::ExprRange) -> Option<TokenStream> {
        let private = private();
        let mut end = |end: &Option<Box<Expr>>| match end {
            Some(end) => self.one(end).map(|end| quote!(#private::Some(#end))),
            None => Some(quote!(#private::None)),
        };
        let (start, end) = (end(&range.start)?, end(&range.end)?);
        let is_closed = matches!(range.limits, RangeLimits::Closed(_));
        Some(quote!(Range(#start, #end, #is_closed)))
    }

    fn alternatives(&mut self, pattern: &Pat) -> TokenStream {
        let cases: Vec<&Pat> = match pattern {
            Pat::Or(or) => or.cases.iter().collect(),
            Pat::Paren(inner) => return self.alternatives(&inner.pat),
            one => vec![one],
        };
        let case = |case: &Pat| match case {
            Pat::Lit(_) | Pat::Range(_) => {
                let as_expr = syn::parse2(case.to_token_stream());
                as_expr.map_or(term(quote!(Unknown)), |expr: Expr| self.expr(&expr))
            }
            Pat::Ident(name) if name.ident == "None" => term(quote!(None)),
            Pat::TupleStruct(some) if some.path.is_ident("Some") && some.elems.len() == 1 => {
                let inner = self.alternatives(&some.elems[0]);
                term(quote!(Some(&#inner)))
            }
            _ => term(quote!(Unknown)),
        };
        let cases: Vec<TokenStream> = cases.into_iter().map(case).collect();
        term(quote!(List(&[#(#cases),*])))
    }
}

/// The pattern of a `matches!` that has no guard.
fn unguarded(input: ParseStream) -> syn::Result<Pat> {
    let pattern = Pat::parse_multi_with_leading_vert(input)?;
    input.parse::<Option<Token![,]>>().map(|_| pattern)
}

fn only(block: &Block) -> Option<&Expr> {
    if let [Stmt::Expr(only, None)] = &block.stmts[..] { Some(only) } else { None }
}

/// Writes the term of a comparison or of arithmetic, given its operands.
fn operator(operator: BinOp) -> Option<impl Fn(TokenStream) -> TokenStream> {
    let private = private();
    let compare = |orders: &[&str]| {
        let orders = orders.iter().map(|order| quote::format_ident!("{order}"));
        (quote!(Compare), quote!(&[#(#private::Ordering::#orders),*]))
    };
    let arithmetic = |sign: char| (quote!(Arithmetic), quote!(#sign));
    let (name, detail) = match operator {
        BinOp::Eq(_) => compare(&["Equal"]),
        BinOp::Ne(_) => compare(&["Less", "Greater"]),
        BinOp::Lt(_) => compare(&["Less"]),
        BinOp::Le(_) => compare(&["Less", "Equal"]),
        BinOp::Gt(_) => compare(&["Greater"]),
        BinOp::Ge(_) => compare(&["Greater", "Equal"]),
        BinOp::Add(_) => arithmetic('+'),
        BinOp::Sub(_) => arithmetic('-'),
        BinOp::Mul(_) => arithmetic('*'),
        BinOp::Div(_) => arithmetic('/'),
        BinOp::Rem(_) => arithmetic('%'),
        _ => return None,
    };
    Some(move |operands| quote!(#name(#detail, #operands)))
}

/// A literal is read here: on its own, rustc would give a number another type.
fn literal(expr: &Expr) -> Option<TokenStream> {
    let (sign, magnitude) = match expr {
        Expr::Unary(unary) if matches!(unary.op, UnOp::Neg(_)) => {
            (quote!(-), unwrapped(&unary.expr))
        }
        other => (quote!(), other),
    };
    let Expr::Lit(literal) = magnitude else { return None };
    let float = |number: Option<f64>| {
        number.filter(|number| number.is_finite()).map(|number| quote!(Float(#sign #number)))
    };
    Some(term(match &literal.lit {
        Lit::Int(number) if number.suffix().starts_with('f') => float(number.base10_parse().ok())?,
        Lit::Int(number) => {
            let number: i128 = number.base10_parse().ok()?;
            quote!(Integer(#sign #number))
        }
        Lit::Float(number) => float(number.base10_parse().ok())?,
        Lit::Str(text) => {
            let text = text.value();
            quote!(Text(#text))
        }
        Lit::Char(letter) => {
            let letter = letter.value();
            quote!(Char(#letter))
        }
        Lit::Bool(value) => quote!(Boolean(#value)),
        _ => return None,
    }))
}

/// Whether it is the same for every row, costs nothing to evaluate, and has a type of its own.
fn is_variable(expr: &Expr) -> bool {
    match unwrapped(expr) {
        Expr::Path(path) => {
            as_placeholder(expr).is_none()
                && path.path.get_ident().is_some_and(|name| name != "None")
        }
        Expr::Call(call) => is_length_of_time(call),
        Expr::Field(field) => is_variable(&field.base),
        Expr::Unary(unary) => matches!(unary.op, UnOp::Deref(_)) && is_variable(&unary.expr),
        // A user's own `zone!` may well take a column.
        Expr::Macro(call) if is_named(&call.mac, "zone") => call.mac.parse_body::<Lit>().is_ok(),
        Expr::Macro(call) => is_named(&call.mac, "date") || is_named(&call.mac, "decimal"),
        _ => false,
    }
}

/// As `Duration::from_secs(5 * 60)` and `TimeDelta::minutes(5)` are.
fn is_length_of_time(call: &syn::ExprCall) -> bool {
    fn is_written_out(number: &Expr) -> bool {
        match unwrapped(number) {
            Expr::Binary(binary) => is_written_out(&binary.left) && is_written_out(&binary.right),
            other => matches!(other, Expr::Lit(_)),
        }
    }
    let Expr::Path(function) = &*call.func else { return false };
    let owner = function.path.segments.iter().rev().nth(1);
    owner.is_some_and(|owner| owner.ident == "Duration" || owner.ident == "TimeDelta")
        && call.args.len() == 1
        && is_written_out(&call.args[0])
}

/// A condition on one line, for `explain`.
pub fn text(condition: &Condition) -> String {
    match &condition.test {
        Test::Code(code) => {
            one_line(unwrapped(&code.expr.body), &|number| column_text(&code.operands[number]))
        }
        Test::NotNull(operand) => format!("{}.is_some()", column_text(operand)),
    }
}

fn column_text(operand: &Binding) -> String {
    // An internal name is `#`, a number, a space, and what the column holds.
    let internal = operand.column.strip_prefix('#').and_then(|name| name.split_once(' '));
    let name = internal.map_or(operand.column.as_str(), |(_, label)| label);
    operand.fields.iter().fold(format!("_.{name}"), |path, (_, field)| format!("{path}.{field}"))
}
