//! What the loops that `pipeline!` generates are written against.
//!
//! One `pipeline!` becomes one closure, the [`Program`], which owns the captured variables and holds
//! every loop of the chain. An operator calls it with a batch and the number of the loop to run.
//!
//! Each leading condition of a loop has a switch, and so has the rest of it. The optimizer moves a
//! condition by running the same loop in two places, with different switches on. So no expression
//! is compiled twice, and whatever stays where it was written stays fused.

pub mod arithmetic;
mod assignment;
mod call;
pub mod checks;
mod code;
mod comparison;
mod comparison_terms;
mod conditional;
mod constant;
mod days;
mod explode;
mod expression;
pub mod fold_checks;
mod formatted;
mod images;
mod meaning;
mod measure;
mod merging;
mod prepared;
mod quantity;
mod rows;
mod search;
mod slot;
mod term;
mod text;
pub mod traps;

use std::sync::Arc;

pub use assignment::{AsPresent, AsWritten, Assignment, Updates, assigned};
pub use call::Call;
pub(crate) use call::{Grouping, Outcome, OutputBounds};
pub(crate) use code::{Code, Conjunct, Label};
pub(crate) use comparison::{Comparison, Comparisons, Order, as_inequality};
pub use conditional::when;
pub use constant::{Captured, Constant, KnownConstant, OtherConstant};
pub use expression::*;
pub use formatted::Formatted;
pub(crate) use images::Images;
pub(crate) use meaning::in_years;
pub(crate) use measure::{Binary, Measure, Unary, Unit};
pub(crate) use merging::{merging_states, unfinished};
pub(crate) use prepared::PreparedKernel;
pub(crate) use quantity::Quantity;
pub use rows::{Kept, Mask, Selection};
pub use slot::{Reader, Slot, slot_of};
pub use term::{Loop, LoopCondition, Term};

use crate::Result;
use crate::predicate::Predicate;
use crate::simd::Simd;

type Dispatch = dyn Fn(Option<Simd>, Call<'_, '_>) -> Result<()> + Send + Sync;

/// Given an instruction set, the loops may [defer their checks](arithmetic::Checks).
#[derive(Clone)]
pub struct Program(Arc<Dispatch>);

/// Compiles `loops`, which must be `#[inline(always)]`, once for each set of vector instructions, and
/// once to defer no check. That is its second argument, and a constant in each copy.
fn program<F>(loops: F) -> Program
where
    F: Fn(Call<'_, '_>, bool) -> Result<()> + Send + Sync + 'static,
{
    Program(Arc::new(move |simd, call| {
        Simd::run_either(
            simd,
            call,
            #[inline(always)]
            |call| loops(call, true),
            #[inline(always)]
            |call| loops(call, false),
        )
    }))
}

/// Which parts of a loop run.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Switches {
    /// A bit for each conjunct. Those from the last bit on share it, and stay with the body.
    conditions: u64,
    body: bool,
}

const SHARED_SWITCH: usize = 63;

impl Switches {
    const ALL: Switches = Switches { conditions: u64::MAX, body: true };

    fn bit(conjunct: usize) -> u64 {
        1 << conjunct.min(SHARED_SWITCH)
    }

    pub(crate) fn tests(self, conjunct: usize) -> bool {
        self.conditions & Switches::bit(conjunct) != 0
    }
}

/// Stands for the position of an input that no part that is switched on reads.
const UNREAD: usize = usize::MAX;

/// Some parts of one loop, bound to the columns of a schema.
#[derive(Clone)]
pub(crate) struct Kernel {
    code: Arc<Code>,
    /// The position of each of the loop's inputs.
    inputs: Arc<[usize]>,
    switches: Switches,
}

impl Kernel {
    pub(crate) fn new(code: Code, inputs: Vec<usize>) -> Kernel {
        Kernel { code: Arc::new(code), inputs: inputs.into(), switches: Switches::ALL }
    }

    /// The conditions that it tests, with their numbers.
    pub(crate) fn conjuncts(&self) -> impl Iterator<Item = (usize, &Conjunct)> {
        self.code.conjuncts.iter().enumerate().filter(|&(number, _)| self.switches.tests(number))
    }

    /// Those that may be tested anywhere else instead, each as a kernel of its own.
    pub(crate) fn movable(&self) -> impl Iterator<Item = Kernel> {
        self.conjuncts().filter(|(_, conjunct)| conjunct.is_movable).map(|(number, _)| Kernel {
            switches: Switches { conditions: Switches::bit(number), body: false },
            ..self.clone()
        })
    }

    /// The same, but for the conditions of `part`, which was taken from it.
    pub(crate) fn without(&self, part: &Kernel) -> Kernel {
        let conditions = self.switches.conditions & !part.switches.conditions;
        Kernel { switches: Switches { conditions, ..self.switches }, ..self.clone() }
    }

    /// The conditions that come before its body, if there are any, and the rest of it.
    pub(crate) fn split_off_passes(&self) -> (Option<Kernel>, Kernel) {
        let passes = self.conjuncts().filter(|(_, conjunct)| conjunct.pass.is_some());
        let passes = passes.fold(0, |bits, (number, _)| bits | Switches::bit(number));
        if passes == 0 || !self.is_generated() || self.code.conjuncts.len() > SHARED_SWITCH {
            return (None, self.clone());
        }
        let first =
            Kernel { switches: Switches { conditions: passes, body: false }, ..self.clone() };
        let rest = self.without(&first);
        (Some(first), rest)
    }

    /// Whether all that it does is to compute pure values, each of which only its own output needs.
    pub(crate) fn only_computes(&self) -> bool {
        self.is_generated()
            && self.is_pure()
            && !self.changes_rows()
            && self.code.body_reads.is_empty()
    }

    /// Whether it takes every row, and works on nothing but its columns as they are.
    pub(crate) fn only_reads(&self) -> bool {
        !self.changes_rows() && !self.code.computes
    }

    /// Whether its body makes a `String` for each row.
    pub(crate) fn allocates(&self) -> bool {
        self.code.allocates
    }

    /// One kernel for two conditions that their loop tests in one pass.
    pub(crate) fn merged(&self, other: &Kernel) -> Option<Kernel> {
        let pass = |kernel: &Kernel| kernel.conjuncts().next().map(|(_, first)| first.pass);
        (Arc::ptr_eq(&self.code, &other.code) && pass(self) == pass(other)).then_some(())?;
        let mut inputs = self.inputs.to_vec();
        other.read_inputs().for_each(|input| inputs[input] = other.inputs[input]);
        let conditions = self.switches.conditions | other.switches.conditions;
        let switches = Switches { conditions, ..self.switches };
        Some(Kernel { code: self.code.clone(), inputs: inputs.into(), switches })
    }

    fn read_inputs(&self) -> impl Iterator<Item = usize> {
        let body = if self.switches.body { &self.code.body_reads[..] } else { &[] };
        self.conjuncts().flat_map(|(_, conjunct)| &conjunct.reads).chain(body).copied()
    }

    /// The columns that it reads whichever outputs are wanted.
    pub(crate) fn reads(&self) -> impl Iterator<Item = usize> {
        self.read_inputs().map(|input| self.inputs[input])
    }

    pub(crate) fn position(&self, input: usize) -> usize {
        self.inputs[input]
    }

    /// The same code on another schema, if `place` finds there every column that it [reads](Self::reads).
    pub(crate) fn remapped(&self, place: &dyn Fn(usize) -> Option<usize>) -> Option<Kernel> {
        let mut inputs = vec![UNREAD; self.inputs.len()];
        for input in self.read_inputs() {
            inputs[input] = place(self.inputs[input])?;
        }
        Some(Kernel { code: self.code.clone(), inputs: inputs.into(), switches: self.switches })
    }

    /// What holds for every row that it keeps.
    pub(crate) fn predicate(&self) -> Predicate {
        Predicate::all(self.conjuncts().map(|(_, conjunct)| self.predicate_of(conjunct)))
    }

    pub(crate) fn predicate_of(&self, conjunct: &Conjunct) -> Predicate {
        conjunct.predicate.restricted(&|input| Some(self.inputs[input]))
    }

    /// The two columns that its one condition equates, if they could be a join's keys instead.
    pub(crate) fn equality(&self) -> Option<[usize; 2]> {
        let (_, only) = self.conjuncts().next()?;
        only.equality.map(|inputs| inputs.map(|input| self.inputs[input]))
    }

    /// Whether it drops or repeats rows.
    pub(crate) fn changes_rows(&self) -> bool {
        self.conjuncts().next().is_some() || self.repeats_rows()
    }

    pub(crate) fn repeats_rows(&self) -> bool {
        self.switches.body && self.code.repeats_rows
    }

    /// Whether it stops by itself when its outputs are full.
    pub(crate) fn is_generated(&self) -> bool {
        matches!(self.code.body, code::Body::Generated(..))
    }

    /// Whether all that it does may be done for rows that it would never have seen.
    pub(crate) fn is_pure(&self) -> bool {
        (!self.switches.body || self.code.is_body_pure)
            && self.conjuncts().all(|(_, conjunct)| conjunct.is_pure)
    }

    pub(crate) fn label(&self) -> &Label {
        &self.code.label
    }

    /// Its conditions, as `explain` prints them.
    pub(crate) fn condition_text(&self) -> String {
        let is_alone = self.conjuncts().nth(1).is_none();
        let text = |(_, conjunct): (usize, &Conjunct)| match conjunct.text.contains(" || ") {
            true if !is_alone => format!("({})", conjunct.text),
            _ => conjunct.text.to_string(),
        };
        self.conjuncts().map(text).collect::<Vec<_>>().join(" && ")
    }

    /// The stages of a generated loop as they were written, but for the conditions that have moved.
    pub(crate) fn stage_text(&self) -> String {
        let Label::Stages(stages) = self.code.label else { return "agg".to_owned() };
        let stage = |(stage, written): (usize, &&str)| {
            let own = || (0..).zip(&self.code.conjuncts).filter(move |(_, own)| own.stage == stage);
            if own().all(|(number, _)| self.switches.tests(number)) {
                return Some((*written).to_owned());
            }
            let moved = own().filter(|&(number, _)| self.switches.tests(number));
            let conditions = moved.fold(0, |bits, (number, _)| bits | Switches::bit(number));
            let rest = Kernel { switches: Switches { conditions, body: false }, ..self.clone() };
            (conditions != 0).then(|| format!("filter({})", rest.condition_text()))
        };
        stages.iter().enumerate().filter_map(stage).collect::<Vec<_>>().join(" -> ")
    }
}
