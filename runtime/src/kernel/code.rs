//! A loop, and what the optimizer may assume about it.

use std::borrow::Cow;

use arrow_schema::DataType;

use super::call::{Call, Grouping, Outcome};
use super::meaning::Meaning;
use super::search::Search;
use super::{Comparisons, Loop, LoopCondition, Program, SHARED_SWITCH, Switches, Term};
use crate::Result;
use crate::data::{Batch, Schema};
use crate::encoder::RowRange;
use crate::predicate::Predicate;
use crate::simd::Simd;

/// One of the conditions that a row must pass.
pub(crate) struct Conjunct {
    pub(crate) text: Cow<'static, str>,
    /// Which of the loop's inputs it reads.
    pub(crate) reads: Vec<usize>,
    /// Whether it can neither fail nor have an effect.
    pub(crate) is_pure: bool,
    /// Whether it is pure and has a switch of its own.
    pub(crate) is_movable: bool,
    /// What holds, of the loop's inputs, for every row that passes.
    pub(crate) predicate: Predicate,
    /// The two inputs that it equates, if they could be a join's keys instead.
    pub(crate) equality: Option<[usize; 2]>,
    /// The inequalities between its inputs that a join could search by.
    pub(crate) comparisons: Comparisons,
    /// Conjuncts of one pass cost less together than apart.
    pub(crate) pass: Option<usize>,
    pub(crate) stage: usize,
}

/// What `explain` calls a loop.
pub(crate) enum Label {
    Stages(&'static [&'static str]),
    /// A step of a `DataFrame`, which is named for what it does.
    Frame,
}

/// One run of an interpreted loop.
pub(crate) struct Interpretation<'a, 't> {
    /// A column for each of the loop's inputs that is read.
    pub(crate) inputs: &'a Batch,
    pub(crate) switches: Switches,
    pub(crate) wanted: &'a [bool],
    pub(crate) grouping: Option<Grouping<'t>>,
}

type Interpreter = dyn Fn(Interpretation<'_, '_>) -> Result<Outcome> + Send + Sync;

pub(super) enum Body {
    /// The loop of this number, and the type of each of its inputs.
    Generated(Program, usize, Vec<DataType>),
    Interpreted(Box<Interpreter>),
}

pub(crate) struct Code {
    pub(super) body: Body,
    pub(super) label: Label,
    pub(super) conjuncts: Vec<Conjunct>,
    /// Which inputs the body reads whichever outputs are wanted.
    pub(super) body_reads: Vec<usize>,
    pub(super) repeats_rows: bool,
    pub(super) is_body_pure: bool,
    /// Whether it may compute values, and whether some of those are a new `String`.
    pub(super) computes: bool,
    pub(super) allocates: bool,
    /// For each conjunct, the search that it is.
    pub(super) searches: Vec<Option<Search>>,
}

impl Code {
    /// A loop of `pipeline!`, whose inputs are the columns of `schema` at `inputs`.
    pub(crate) fn generated(
        program: &Program,
        spec: Loop,
        schema: &Schema,
        inputs: &[usize],
    ) -> Code {
        let types: Vec<DataType> =
            inputs.iter().map(|&at| schema[at].data_type().clone()).collect();
        let mut outcome = Outcome::default();
        // Describing a loop reads no rows, and so cannot fail.
        let _ = RowRange::scope([].as_slice(), 0, |inputs, rows| {
            let (number, simd, outcome) = (!spec.number, Simd::current(), &mut outcome);
            let (switches, wanted, grouping) = (Switches::ALL, &[], None);
            let (most_bytes, overflow) = (usize::MAX, &mut |_, _| Ok(()));
            let call = Call {
                number,
                simd,
                rows,
                inputs,
                switches,
                wanted,
                outcome,
                grouping,
                most_bytes,
                overflow,
                kernel: None,
            };
            (program.0)(None, call)
        });
        let whole = |(data_type, &(_, is_field)): (_, &(_, bool))| (!is_field).then_some(data_type);
        let columns = types.iter().zip(spec.inputs).map(whole).collect();
        let meaning = Meaning { description: &outcome.description, columns };
        let conjunct = |(number, condition): (usize, &LoopCondition)| {
            let is_pure = meaning.is_pure(&condition.term);
            Conjunct {
                text: condition.text.into(),
                reads: condition.reads.to_vec(),
                is_pure,
                is_movable: is_pure && condition.pass.is_some() && number < SHARED_SWITCH,
                predicate: meaning.predicate(&condition.term),
                equality: meaning.equality(&condition.term),
                comparisons: meaning.comparisons(&condition.term),
                pass: condition.pass,
                stage: condition.stage,
            }
        };
        let conjuncts = spec.conditions.iter().enumerate().map(conjunct).collect();
        let search =
            |own: &LoopCondition| Search::of(&own.term).filter(|_| meaning.is_pure(&own.term));
        let searches = spec.conditions.iter().map(search).collect();
        let is_body_pure =
            !spec.repeats_rows && spec.values.iter().all(|value| meaning.is_pure(value));
        Code {
            body: Body::Generated(program.clone(), spec.number, types),
            label: Label::Stages(spec.stages),
            conjuncts,
            body_reads: spec.body_reads.to_vec(),
            repeats_rows: spec.repeats_rows,
            is_body_pure,
            searches,
            computes: !spec.values.is_empty(),
            allocates: spec.values.iter().any(Term::allocates),
        }
    }

    /// A loop that is put together at run time.
    pub(crate) fn interpreted(
        mut conjuncts: Vec<Conjunct>,
        body_reads: Vec<usize>,
        is_body_pure: bool,
        run: impl Fn(Interpretation<'_, '_>) -> Result<Outcome> + Send + Sync + 'static,
    ) -> Code {
        conjuncts.iter_mut().skip(SHARED_SWITCH).for_each(|late| late.is_movable = false);
        Code {
            body: Body::Interpreted(Box::new(run)),
            label: Label::Frame,
            conjuncts,
            body_reads,
            repeats_rows: false,
            is_body_pure,
            searches: Vec::new(),
            computes: true,
            allocates: false,
        }
    }

    /// A loop that is put together at run time, and repeats rows. It reads inputs only for outputs.
    pub(crate) fn repeating(
        label: Label,
        run: impl Fn(Interpretation<'_, '_>) -> Result<Outcome> + Send + Sync + 'static,
    ) -> Code {
        Code { label, repeats_rows: true, ..Code::interpreted(Vec::new(), Vec::new(), false, run) }
    }

    /// Has it read these inputs whichever outputs are wanted.
    pub(crate) fn always_reading(self, body_reads: Vec<usize>) -> Code {
        Code { body_reads, ..self }
    }

    /// The loop of an aggregate with this many inputs. `update` is given their columns, the
    /// partition's states, and the group of each row.
    pub(crate) fn aggregating(
        inputs: usize,
        update: impl Fn(&Batch, &mut dyn std::any::Any, &[u32]) -> Result<()> + Send + Sync + 'static,
    ) -> Code {
        let code = Code::interpreted(Vec::new(), (0..inputs).collect(), true, move |run| {
            let mut grouping = run.grouping.expect("this loop belongs to an aggregate");
            match grouping.keys.columns.is_empty() {
                true => grouping.numbers.resize(run.inputs.len, 0),
                false => grouping.assign(None),
            }
            update(run.inputs, grouping.states.as_mut(), grouping.numbers)?;
            Ok(Outcome::default())
        });
        Code { computes: false, ..code }
    }
}

impl Outcome {
    pub(crate) fn new(
        kept: Option<Vec<u32>>,
        outputs: Vec<Option<crate::data::Column>>,
    ) -> Outcome {
        Outcome { kept, outputs, ..Outcome::default() }
    }
}
