//! A relation's rows while they are still of a type of the user's, which may be a generic one.
//!
//! In a function over `T: Has<Columns>`, names are looked up in `Columns`. Rows that keep their
//! columns are a `T` again at the end. Any others hide the columns that the function cannot name.

use super::Planner;
use crate::pipeline::ir::{PlanId, Slot, Step};
use crate::pipeline::syntax::Spans;

#[derive(Clone, Copy)]
pub enum Origin {
    /// The type has yet to be seen to have columns.
    Unchecked,
    /// The shape now stands for what `answer` showed of the type `written`.
    Checked { answer: Slot, written: Slot },
    /// The chain has made the type.
    Made,
}

impl Planner {
    /// Makes `shape` one that names can be looked up in. If it has none, the error is at the spans.
    pub(super) fn check_origin(&mut self, origin: &mut Origin, shape: &mut Slot, spans: Spans) {
        if let Origin::Unchecked = origin {
            let answer = self.derive(*shape, "has_shape", None);
            *origin = Origin::Checked { answer, written: *shape };
            *shape = self.require(answer, "HasColumns", spans);
        }
    }

    /// The type of rows that still have just the columns of `shape`.
    pub(super) fn as_written(&mut self, origin: Origin, shape: Slot) -> Slot {
        match origin {
            Origin::Checked { written, .. } => self.derive(shape, "before", Some(written)),
            Origin::Unchecked | Origin::Made => shape,
        }
    }

    /// Makes `shape` fit to be part of another type.
    pub(super) fn leave_origin(&mut self, plan: PlanId, origin: &mut Origin, shape: &mut Slot) {
        let answer = match *origin {
            Origin::Made => return,
            Origin::Checked { answer, .. } => {
                *origin = Origin::Made;
                answer
            }
            // Rows need not have columns to be given more, so this must not be an error.
            Origin::Unchecked => {
                let answer = self.derive(*shape, "has_shape", None);
                *shape = self.derive(answer, "visible", None);
                answer
            }
        };
        self.program.steps.push((plan, Step::Hide(answer)));
    }
}
