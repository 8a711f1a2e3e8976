//! The typed handle on a stream's plan.

use std::marker::PhantomData;

use super::kind::Plain;
use crate::plan::Plan;

/// Rows of type `T` that keep arriving.
#[must_use = "a stream does nothing until `write()` starts a query"]
pub struct Stream<T, Kind = Plain> {
    pub(super) plan: Plan,
    rows: PhantomData<fn() -> (T, Kind)>,
}

impl<T, Kind> Stream<T, Kind> {
    pub(super) fn from_plan(plan: Plan) -> Stream<T, Kind> {
        Stream { plan, rows: PhantomData }
    }
}
