//! Puts each operator that can overflow behind one of the runtime's checks, in the form that its
//! `kernel::arithmetic` explains.

use proc_macro2::TokenStream;
use quote::{ToTokens, format_ident, quote};
use syn::visit_mut::{self, VisitMut};
use syn::{BinOp, Expr, ExprLit, Lit, Type, UnOp};

use super::operators::{is_arithmetic, is_literal, without_parentheses};
use super::{private, spanned, variable};
use crate::pipeline::ir::Code;
use crate::pipeline::macro_arguments::is_named;
use crate::pipeline::syntax::{Spans, as_placeholder, unwrapped};
use crate::pipeline::text::one_line;

/// The methods that are checked, by their number of arguments. The runtime's operation for `add_days`
/// is `AddDays`.
const METHODS: [&str; 2] = [
    "abs last_day_of_month midnight rescale trunc_day trunc_hour trunc_minute trunc_month \
     trunc_quarter trunc_second trunc_week trunc_year",
    "add_days add_hours add_micros add_minutes add_months add_seconds add_years div_euclid pow \
     rem_euclid",
];

/// Methods that take any value without a panic, and that a loop is worth vectorizing around.
const TOTAL_METHODS: &str = "abs add_days ceil day floor hour is_none is_some len max min minute \
    month quarter round saturating_add saturating_mul saturating_sub second sqrt unwrap_or \
    wrapping_add wrapping_mul wrapping_sub year";

/// What a check does when it fails.
#[derive(Clone, Copy, PartialEq)]
pub enum OnFailure {
    /// The loop goes on, and fails at its end.
    Defer,
    Return,
    /// For inside a closure, or a macro that may make one.
    Unwind,
    /// For the key of a join whose matches are checked.
    Wrap,
}

/// The check of one expression. It is decided before the operands are rewritten.
pub struct Check {
    operation: String,
    text: String,
    has_place_receiver: bool,
}

pub fn check_for(expr: &Expr, code: &Code) -> Option<Check> {
    let (operation, has_place_receiver) = operation(expr)?;
    let text = one_line(expr, &|number| code.expr.references[number].text.clone());
    Some(Check { operation, text, has_place_receiver })
}

/// The runtime's operation, and whether it is a method of something that cannot be moved.
fn operation(expr: &Expr) -> Option<(String, bool)> {
    if is_float(expr) || is_made_of_literals(expr) {
        return None;
    }
    let name = match expr {
        Expr::Binary(binary) => match binary.op {
            BinOp::Add(_) | BinOp::AddAssign(_) => "Add",
            BinOp::Sub(_) | BinOp::SubAssign(_) => "Subtract",
            BinOp::Mul(_) if is_literal(&binary.right) => "ByLiteral",
            BinOp::Mul(_) if is_literal(&binary.left) => "LiteralBy",
            BinOp::Mul(_) | BinOp::MulAssign(_) => "Multiply",
            BinOp::Div(_) | BinOp::DivAssign(_) => "Divide",
            BinOp::Rem(_) | BinOp::RemAssign(_) => "Remainder",
            // rustc itself refuses a literal distance that is too great.
            _ if is_literal(&binary.right) => return None,
            BinOp::Shl(_) | BinOp::ShlAssign(_) => "ShiftLeft",
            BinOp::Shr(_) | BinOp::ShrAssign(_) => "ShiftRight",
            _ => return None,
        },
        Expr::Unary(unary) if matches!(unary.op, UnOp::Neg(_)) => "Negate",
        Expr::MethodCall(call) if !is_float(&call.receiver) => {
            let name = METHODS.get(call.args.len())?.split(' ').find(|name| call.method == name)?;
            let name = name.split('_').map(|word| word[..1].to_uppercase() + &word[1..]).collect();
            let is_place = is_place(&call.receiver);
            return (!is_place || can_repeat(&call.receiver)).then_some((name, is_place));
        }
        _ => return None,
    };
    Some((name.to_owned(), false))
}

fn is_float(expr: &Expr) -> bool {
    match unwrapped(expr) {
        Expr::Lit(ExprLit { lit: Lit::Float(_), .. }) => true,
        Expr::Cast(cast) => {
            matches!(&*cast.ty, Type::Path(to) if to.path.is_ident("f64") || to.path.is_ident("f32"))
        }
        Expr::Binary(binary) if is_arithmetic(expr) => {
            is_float(&binary.left) || is_float(&binary.right)
        }
        Expr::Unary(unary) if is_arithmetic(expr) => is_float(&unary.expr),
        _ => false,
    }
}

/// rustc checks such an expression itself.
fn is_made_of_literals(expr: &Expr) -> bool {
    is_made_of(expr, &|leaf| matches!(leaf, Expr::Lit(_)))
}

/// Whether a reference to it may last for ever, which one to the result of a check does not.
pub fn is_constant(expr: &Expr) -> bool {
    is_made_of(expr, &|leaf| match leaf {
        Expr::Path(path) => (path.path.segments.last())
            .is_some_and(|name| name.ident.to_string().starts_with(char::is_uppercase)),
        other => matches!(other, Expr::Lit(_)),
    })
}

fn is_made_of(expr: &Expr, is_leaf: &dyn Fn(&Expr) -> bool) -> bool {
    match unwrapped(expr) {
        Expr::Binary(binary) => {
            [&binary.left, &binary.right].iter().all(|side| is_made_of(side, is_leaf))
        }
        Expr::Unary(unary) => is_made_of(&unary.expr, is_leaf),
        Expr::Array(array) => array.elems.iter().all(|item| is_made_of(item, is_leaf)),
        Expr::Tuple(tuple) => tuple.elems.iter().all(|item| is_made_of(item, is_leaf)),
        leaf => is_leaf(leaf),
    }
}

fn is_place(expr: &Expr) -> bool {
    match unwrapped(expr) {
        Expr::Path(_) => as_placeholder(expr).is_none(),
        Expr::Unary(unary) => matches!(unary.op, UnOp::Deref(_)),
        other => matches!(other, Expr::Field(_) | Expr::Index(_)),
    }
}

/// Whether evaluating it twice is the same as once.
fn can_repeat(expr: &Expr) -> bool {
    match unwrapped(expr) {
        Expr::Field(field) => can_repeat(&field.base),
        Expr::Index(index) => can_repeat(&index.expr) && can_repeat(&index.index),
        Expr::Unary(unary) => can_repeat(&unary.expr),
        Expr::Cast(cast) => can_repeat(&cast.expr),
        other => matches!(other, Expr::Path(_) | Expr::Lit(_)),
    }
}

fn assigns(operator: BinOp) -> bool {
    use BinOp::{AddAssign, DivAssign, MulAssign, RemAssign, ShlAssign, ShrAssign, SubAssign};
    matches!(operator, AddAssign(_) | SubAssign(_) | MulAssign(_) | DivAssign(_) | RemAssign(_))
        || matches!(operator, ShlAssign(_) | ShrAssign(_))
}

/// Puts the variable `name` in the place of `operand`, and gives what that was.
fn bind(operand: &mut Expr, name: &impl ToTokens) -> TokenStream {
    let (value, spans) = (without_parentheses(operand).to_token_stream(), Spans::of(operand));
    *operand = Expr::Verbatim(spanned(name, spans));
    value
}

impl Check {
    /// `unchecked` finishes the expression, once its operands are variables.
    pub fn apply(
        self,
        expr: &mut Expr,
        code: &Code,
        on_failure: OnFailure,
        unchecked: impl FnOnce(&mut Expr),
    ) {
        let (private, spans) = (private(), Spans::of(expr));
        let [left, right, value] = ["left", "right", "value"].map(variable);
        let (mut pattern, mut done) = (quote!((#left, #right)), quote!(#value));
        let (mut operands, mut is_statement) = (quote!(&#left, &#right), false);
        let bound = match &mut *expr {
            // As for Rust's own numbers, the right side is evaluated first.
            Expr::Binary(binary) if assigns(binary.op) => {
                let place = std::mem::replace(&mut *binary.left, Expr::Verbatim(quote!(*#left)));
                let by = bind(&mut binary.right, &right);
                (pattern, done) = (quote!((#right, #left)), quote!(*#left = #value));
                (operands, is_statement) = (quote!(&*#left, &#right), true);
                quote!((#by, &mut #place))
            }
            Expr::Binary(binary) => {
                let sides = [bind(&mut binary.left, &left), bind(&mut binary.right, &right)];
                quote!((#(#sides),*))
            }
            Expr::Unary(unary) => {
                let operand = bind(&mut unary.expr, &left);
                quote!((#operand, ()))
            }
            Expr::MethodCall(call) => {
                let receiver = call.receiver.to_token_stream();
                let argument = call.args.first_mut().map_or(quote!(()), |only| bind(only, &right));
                if self.has_place_receiver {
                    operands = quote!(&#receiver, &#right);
                    quote!(((), #argument))
                } else {
                    let receiver = bind(&mut call.receiver, &left);
                    quote!((#receiver, #argument))
                }
            }
            _ => unreachable!("nothing else has a check"),
        };
        unchecked(expr);
        let checks = match on_failure {
            OnFailure::Defer => variable("checks").into_token_stream(),
            OnFailure::Wrap => quote!(#private::Checks::new(true)),
            _ => quote!(#private::Checks::new(false)),
        };
        let (operation, stage, text) =
            (format_ident!("{}", self.operation), &code.stage, self.text);
        let attempt =
            quote!(#checks.attempt(#private::arithmetic::#operation, &(#stage, #text), #operands));
        let attempt = match on_failure {
            OnFailure::Unwind => quote!(#private::arithmetic::or_unwind(#attempt)),
            _ => quote!(#attempt?),
        };
        let checked = quote!(match #bound {
            #pattern => match #attempt {
                #private::None => #expr,
                #private::Some(#value) => #done,
            }
        });
        *expr = Expr::Verbatim(if is_statement { checked } else { spanned(&checked, spans) });
    }
}

/// Whether a loop over these expressions has checks, and may defer them: nothing that it calls could
/// panic at a wrapped value, or show it to anyone.
pub fn can_defer<'c>(codes: impl IntoIterator<Item = &'c Code>) -> bool {
    #[derive(Default)]
    struct Survey {
        has_check: bool,
        has_user_code: bool,
    }

    impl VisitMut for Survey {
        fn visit_expr_mut(&mut self, expr: &mut Expr) {
            self.has_check |= operation(expr).is_some();
            self.has_user_code |= match &*expr {
                Expr::MethodCall(call) => !TOTAL_METHODS.split(' ').any(|name| call.method == name),
                Expr::Call(call) => !is_conversion(&call.func),
                Expr::Macro(call) => {
                    !is_named(&call.mac, "date") && !is_named(&call.mac, "decimal")
                }
                Expr::Index(_) | Expr::Closure(_) | Expr::Async(_) => true,
                other => matches!(other, Expr::ForLoop(_) | Expr::While(_) | Expr::Loop(_)),
            };
            visit_mut::visit_expr_mut(self, expr);
        }

        fn visit_stmt_macro_mut(&mut self, _: &mut syn::StmtMacro) {
            self.has_user_code = true;
        }
    }

    let mut survey = Survey::default();
    codes.into_iter().for_each(|code| survey.visit_expr_mut(&mut code.expr.body.clone()));
    survey.has_check && !survey.has_user_code
}

/// `Some`, or a number's `from`.
fn is_conversion(function: &Expr) -> bool {
    let Expr::Path(path) = function else { return false };
    match path.path.segments.iter().map(|part| &part.ident).collect::<Vec<_>>()[..] {
        [name] => name == "Some",
        [number, name] => {
            name == "from" && super::terms::NUMBER_TYPES.iter().any(|ty| number == ty)
        }
        _ => false,
    }
}
