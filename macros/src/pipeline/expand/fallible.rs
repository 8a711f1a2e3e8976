//! Which expressions get a check, and which loops may defer theirs, judging by their syntax.

use std::sync::OnceLock;

use syn::visit_mut::{self, VisitMut};
use syn::{BinOp, Expr, ExprLit, Ident, Lit, Type, UnOp};

use super::operators::{is_arithmetic, is_literal};
use super::terms::NUMBER_TYPES;
use crate::case::Case;
use crate::pipeline::ir::Code;
use crate::pipeline::macro_arguments::is_named;
use crate::pipeline::syntax::{Spans, as_placeholder, unwrapped};
use crate::source;

/// The methods that are checked, by their number of arguments.
const METHODS: [&str; 2] = [
    "abs last_day_of_month midnight rescale trunc_day trunc_hour trunc_minute trunc_month \
     trunc_quarter trunc_second trunc_week trunc_year wall_clock",
    "add_days add_hours add_micros add_minutes add_months add_seconds add_years assume_zone \
     div_euclid midnight_in mul_rescale pow rem_euclid",
];

/// Methods that take any value without a panic, and that a loop is worth vectorizing around.
const TOTAL_METHODS: &str = "abs add_days ceil day floor hour is_none is_some len max min minute \
    month quarter round saturating_add saturating_mul saturating_sub second sqrt trunc_day \
    trunc_hour trunc_minute trunc_second unwrap_or wrapping_add wrapping_mul wrapping_sub year";

/// The runtime's operation that checks `expr`.
pub fn operation(expr: &Expr) -> Option<String> {
    if is_float(expr) || is_constant(expr) {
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
        Expr::MethodCall(call) if !is_float(&call.receiver) && !is_users_value(&call.receiver) => {
            return method(&call.method, call.args.len());
        }
        Expr::Call(call) => match path_of(&call.func)[..] {
            [owner, name] if is_checked_type(owner) => {
                return method(name, call.args.len().checked_sub(1)?);
            }
            _ => return None,
        },
        _ => return None,
    };
    let is_refused =
        matches!(expr, Expr::Binary(binary) if assigns(binary.op) && !can_borrow(&binary.left));
    (!is_refused).then(|| name.to_owned())
}

pub fn assigns(operator: BinOp) -> bool {
    use BinOp::{AddAssign, DivAssign, MulAssign, RemAssign, ShlAssign, ShrAssign, SubAssign};
    matches!(operator, AddAssign(_) | SubAssign(_) | MulAssign(_) | DivAssign(_) | RemAssign(_))
        || matches!(operator, ShlAssign(_) | ShrAssign(_))
}

/// A check borrows what is assigned to, which a `static mut` and a packed struct's field do not allow.
fn can_borrow(place: &Expr) -> bool {
    !(is_constant(place) || may_be_packed_field(place))
}

pub fn may_be_packed_field(place: &Expr) -> bool {
    matches!(place, Expr::Field(_)) && {
        // Every field in every expression asks, so the other files are read only once.
        static ANSWER: OnceLock<bool> = OnceLock::new();
        let is_packed = |line: &str| line.contains("#[repr(") && line.contains("packed");
        let span = Spans::of(place).last;
        let in_any =
            || source::sources_with(span, "packed").iter().any(|it| it.lines().any(is_packed));
        source::file_text(span).is_some_and(|own| own.lines().any(is_packed))
            || *ANSWER.get_or_init(in_any)
    }
}

/// The operation for `add_days` is `AddDays`.
fn method(name: &Ident, arguments: usize) -> Option<String> {
    let name = METHODS.get(arguments)?.split(' ').find(|known| name == known)?;
    Some(Case::Pascal.apply(name))
}

fn path_of(expr: &Expr) -> Vec<&Ident> {
    let Expr::Path(path) = expr else { return Vec::new() };
    path.path.segments.iter().map(|part| &part.ident).collect()
}

fn is_checked_type(name: &Ident) -> bool {
    NUMBER_TYPES
        .iter()
        .chain(&["Date", "Decimal", "Timestamp", "ZonedTime"])
        .any(|known| name == known)
}

fn is_capitalized(name: &Ident) -> bool {
    name.to_string().starts_with(char::is_uppercase)
}

/// Whether it plainly makes a value of the user's, such as a builder. Its methods may return a borrow of
/// it, which would not outlive a check.
fn is_users_value(expr: &Expr) -> bool {
    match unwrapped(expr) {
        Expr::Call(call) => match path_of(&call.func)[..] {
            [.., name] if is_capitalized(name) => true,
            [.., owner, name] => name == "new" && !is_checked_type(owner),
            _ => false,
        },
        Expr::MethodCall(call) => {
            method(&call.method, call.args.len()).is_some() && is_users_value(&call.receiver)
        }
        other => matches!(other, Expr::Struct(_)),
    }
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

/// rustc checks such an expression itself, and lets a reference to it last for ever.
fn is_constant(expr: &Expr) -> bool {
    match unwrapped(expr) {
        Expr::Binary(binary) => is_constant(&binary.left) && is_constant(&binary.right),
        Expr::Unary(unary) => !matches!(unary.op, UnOp::Deref(_)) && is_constant(&unary.expr),
        Expr::Cast(cast) => is_constant(&cast.expr),
        Expr::Field(field) => is_constant(&field.base),
        Expr::Lit(_) => true,
        other => path_of(other).last().is_some_and(|name| is_capitalized(name)),
    }
}

pub fn is_place(expr: &Expr) -> bool {
    match unwrapped(expr) {
        Expr::Path(_) => as_placeholder(expr).is_none(),
        Expr::Unary(unary) => matches!(unary.op, UnOp::Deref(_)),
        other => matches!(other, Expr::Field(_) | Expr::Index(_)),
    }
}

/// Whether evaluating it twice is the same as once.
pub fn can_repeat(expr: &Expr) -> bool {
    match unwrapped(expr) {
        Expr::Field(field) => can_repeat(&field.base),
        Expr::Index(index) => can_repeat(&index.expr) && can_repeat(&index.index),
        Expr::Unary(unary) => can_repeat(&unary.expr),
        Expr::Cast(cast) => can_repeat(&cast.expr),
        other => matches!(other, Expr::Path(_) | Expr::Lit(_)),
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
    match path_of(function)[..] {
        [name] => name == "Some",
        [number, name] => name == "from" && NUMBER_TYPES.iter().any(|ty| number == ty),
        _ => false,
    }
}
