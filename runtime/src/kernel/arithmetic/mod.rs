//! Checked arithmetic: overflow and division by zero in a pipeline's own operators are errors.
//!
//! The macro knows no types, and must leave rustc to infer them from the operator as it was written.
//! So `a * b` keeps its operator, behind a call that takes operands of any types:
//!
//! ```text
//! match (a, b) { (a, b) => match checks.attempt(Multiply, site, &a, &b)? {
//!     None => a * b,
//!     Some(product) => product,
//! } }
//! ```
//!
//! Once the types are known, one of those arms is compiled away.

pub mod calendar;
mod integer;
mod operand;
mod operations;

use std::any::type_name;
use std::fmt::Debug;
use std::panic::{self, AssertUnwindSafe};

pub use operations::*;

use self::integer::Suspicion;
use crate::{Error, ErrorKind, Result};

/// The stage and the expression, as they were written.
pub type Site = &'static (&'static str, &'static str);

/// The result, or `None` if the operands are floats or a user's types, whose operator is not checked.
type Attempt<T> = Result<Option<T>>;

/// The checks of one loop over one batch.
///
/// A loop that can leave early is not vectorized. So one that calls none of the user's code may defer
/// them: it goes on with wrapped values, and says only at its end, before it has changed anything, that
/// it suspects one. The batch is then run again with nothing deferred, which finds the first failure
/// and its values, or that the alarm was false.
pub struct Checks {
    defers: bool,
    suspicion: Suspicion,
}

const SUSPECTED: &str = "this batch must be run again with no check deferred";

impl Checks {
    #[inline(always)]
    pub fn new(defers: bool) -> Checks {
        Checks { defers, suspicion: Suspicion::default() }
    }

    #[inline(always)]
    pub fn attempt<Op: Operation, L, R, T>(
        &mut self,
        _: Op,
        site: Site,
        left: &L,
        right: &R,
    ) -> Attempt<T> {
        match Op::attempt(self, site, left, right) {
            // An operator of the user's must not see a wrapped value.
            Ok(None) if !operand::runs_no_user_code::<L, R>() && self.suspicion.is_raised() => {
                Err(suspected())
            }
            attempt => attempt,
        }
    }

    #[inline(always)]
    pub fn finish(self) -> Result<()> {
        if self.suspicion.is_raised() { Err(suspected()) } else { Ok(()) }
    }

    /// `value` is the result of `Op` on the operands, unless it has `failed`.
    #[inline(always)]
    fn settle<Op: Operation, T>(
        &mut self,
        site: Site,
        (left, right): (impl Debug, impl Debug + Divisor),
        (value, failed): (T, bool),
    ) -> Attempt<T> {
        if self.defers {
            self.suspicion.raise_if(failed);
        } else if failed {
            return Err(failure::<Op, T>(site, left, right));
        }
        Ok(Some(value))
    }
}

/// A right operand.
trait Divisor {
    fn is_zero(&self) -> bool {
        false
    }
}

// The operands come by value, or the loop would keep them in memory for the sake of this call.
#[cold]
#[inline(never)]
fn failure<Op: Operation, T>(site: Site, left: impl Debug, right: impl Debug + Divisor) -> Error {
    let has_places = operand::scale_of::<T>().is_some_and(|scale| scale > 0);
    let advice = match Op::FORM {
        Form::Infix("*") if has_places => " (`mul_rescale::<SCALE>` would keep fewer places)",
        _ => "",
    };
    explained(site, Op::FORM, [&left, &right], right.is_zero(), type_name::<T>(), advice)
}

fn explained(
    (stage, expression): Site,
    form: Form,
    [left, right]: [&dyn Debug; 2],
    is_by_zero: bool,
    result_type: &str,
    advice: &str,
) -> Error {
    let values = match form {
        Form::Infix(sign) => format!("{left:?} {sign} {right:?}"),
        Form::Prefix(sign) => format!("{sign}({left:?})"),
        Form::Method(name) => format!("({left:?}).{name}({right:?})").replace("(())", "()"),
    };
    let without_paths =
        result_type.split_inclusive('<').filter_map(|part| part.rsplit("::").next());
    // Zero makes nothing else fail.
    let (kind, fault) = match is_by_zero {
        true => (ErrorKind::Data, "a division by zero".to_owned()),
        false => {
            (ErrorKind::Overflow, format!("an overflow of `{}`", String::from_iter(without_paths)))
        }
    };
    Error::new(kind, format!("in `{stage}`, `{expression}` is {values}{advice}: {fault}"))
}

#[cold]
fn suspected() -> Error {
    Error::new(ErrorKind::Overflow, SUSPECTED)
}

pub(super) fn is_suspected(error: &Error) -> bool {
    error.message() == SUSPECTED
}

struct Unwinding(Error);

/// Leaves the loop from inside a closure of the user's, where `return` would not. A flag cannot serve
/// either, since the closure may have to capture nothing, or to be `Send`.
#[inline(always)]
pub fn or_unwind<T>(attempt: Attempt<T>) -> Option<T> {
    attempt.unwrap_or_else(|error| unwind(error))
}

#[cold]
fn unwind(error: Error) -> ! {
    if cfg!(panic = "unwind") {
        panic::resume_unwind(Box::new(Unwinding(error)))
    }
    panic!("{error}")
}

/// Runs a loop that may [unwind](or_unwind). Any other panic goes on.
pub(super) fn catching(run: impl FnOnce() -> Result<()>) -> Result<()> {
    panic::catch_unwind(AssertUnwindSafe(run)).unwrap_or_else(|payload| {
        Err(payload.downcast::<Unwinding>().unwrap_or_else(|other| panic::resume_unwind(other)).0)
    })
}
