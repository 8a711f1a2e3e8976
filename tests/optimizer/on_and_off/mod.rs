//! Random plans give the model's rows, and the same errors, with the optimizer on and off.
//!
//! A plan follows from its seed. `FUSELINE_TEST_SEEDS=100..2000` runs those in place of the usual few.

mod joins;
mod rows;
mod steps;

use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind};

use fastrand::Rng;
use fuseline::Job;
use fuseline::frame::JoinType;
use fuseline::prelude::*;

use self::joins::{KINDS, MAX_ROWS, On};
use self::rows::{Row, TABLES, in_order};
use self::steps::{FILTERS, GROUPS, OTHERS, Order, Step};
use crate::support::{Calls, difference, on_and_off, with_threads};

/// A plan, with the rows that it must give.
#[derive(Clone)]
struct Case {
    rows: Rows,
    model: Vec<Row>,
    is_ordered: bool,
    text: String,
}

#[derive(Clone)]
enum Rows {
    Typed(Dataset<Row>),
    Frame(DataFrame),
}

impl Case {
    fn typed(&self) -> Dataset<Row> {
        match &self.rows {
            Rows::Typed(rows) => rows.clone(),
            Rows::Frame(rows) => rows.as_typed().unwrap(),
        }
    }

    fn frame(&self) -> DataFrame {
        match &self.rows {
            Rows::Typed(rows) => rows.to_frame(),
            Rows::Frame(rows) => rows.clone(),
        }
    }

    /// What is wrong with the plan's rows under `job`, if anything.
    fn fault(&self, job: &Job) -> Option<String> {
        let rows = self.typed();
        let fault = match catch_unwind(AssertUnwindSafe(|| job.run(|| rows.collect()))) {
            Err(_) => Some("it panicked".to_owned()),
            Ok(Err(error)) => Some(error.to_string()),
            Ok(Ok(found)) if self.is_ordered => difference(&found, &self.model),
            Ok(Ok(found)) => difference(&in_order(found), &in_order(self.model.clone())),
        };
        fault.map(|fault| format!("{fault}\n{}\n{}", self.text, job.run(|| rows.explain_string())))
    }
}

struct Generator {
    random: Rng,
    /// Out of two, how many steps are a frame's.
    frames: u8,
    /// Earlier parts of the plan, to use again.
    made: Vec<Case>,
}

impl Generator {
    /// Seeds take turns at pipelines, at frames and at a mix of the two.
    fn new(seed: u64) -> Generator {
        Generator { random: Rng::with_seed(seed), frames: (seed % 3) as u8, made: Vec::new() }
    }

    fn wants_frame(&mut self) -> bool {
        self.random.u8(..2) < self.frames
    }

    /// One of these tables, which are numbered by size.
    fn table(&mut self, among: &[usize]) -> Case {
        let (table, is_stored) = (&TABLES[*self.random.choice(among).unwrap()], self.random.bool());
        let rows = if is_stored { &table.in_parquet } else { &table.in_memory };
        let text =
            format!("{}({})", if is_stored { "parquet" } else { "memory" }, table.rows.len());
        Case { rows: Rows::Typed(rows.clone()), model: table.rows.clone(), is_ordered: true, text }
    }

    fn step(&mut self, input: Case, menu: &[Step]) -> Case {
        let (step, number) = (self.random.choice(menu).unwrap(), self.random.i64(0..40));
        if step.order == Order::Needs && !input.is_ordered {
            return input;
        }
        let rows = match step.frame.filter(|_| self.wants_frame()) {
            Some(frame) => Rows::Frame(frame(&input.frame(), number).unwrap()),
            None => Rows::Typed((step.typed)(&input.typed(), number)),
        };
        Case {
            rows,
            is_ordered: step.order == Order::Sets || input.is_ordered && step.order != Order::Loses,
            text: format!("{} -> {} [{number}]", input.text, step.name),
            model: (step.model)(input.model, number),
        }
    }

    /// Gives the left side back if the join would be too large.
    fn join(&mut self, left: Case, right: Case, kind: JoinType) -> Case {
        let conditions =
            [On::ForeignKey, On::ForeignKey, On::Nullable, On::Guarded, On::Product, On::Divisor];
        let on = conditions[self.random.usize(..if kind == JoinType::Inner { 6 } else { 4 })];
        let Some(model) = joins::model(kind, on, &left.model, &right.model) else { return left };
        let rows = match self.wants_frame() {
            true => Rows::Frame(joins::frame(kind, on, &left.frame(), &right.frame()).unwrap()),
            false => Rows::Typed(joins::typed(kind, on, &left.typed(), &right.typed())),
        };
        let text = format!("{kind:?} join on {on:?} of ({}) and ({})", left.text, right.text);
        Case { rows, model, is_ordered: false, text }
    }

    fn union(left: Case, right: Case) -> Case {
        if left.model.len() + right.model.len() > MAX_ROWS {
            return left;
        }
        Case {
            rows: Rows::Typed(left.typed().union(&right.typed())),
            is_ordered: left.is_ordered && right.is_ordered,
            text: format!("union of ({}) and ({})", left.text, right.text),
            model: [left.model, right.model].concat(),
        }
    }

    /// Any graph of steps, up to this deep.
    fn graph(&mut self, depth: usize, tables: &[usize]) -> Case {
        if !self.made.is_empty() && self.random.u8(..5) == 0 {
            return self.random.choice(&self.made).unwrap().clone();
        }
        let Some(below) = depth.checked_sub(1) else { return self.table(tables) };
        let input = self.graph(below, tables);
        let case = match self.random.u8(..12) {
            0..3 => self.step(input, FILTERS),
            3..6 => self.step(input, OTHERS),
            6 => self.step(input, GROUPS),
            choice => {
                let depth = self.random.usize(..depth);
                let (other, kind) = (self.graph(depth, tables), self.random.choice(KINDS).unwrap());
                if choice == 7 {
                    Generator::union(input, other)
                } else {
                    self.join(input, other, kind)
                }
            }
        };
        // Little can go wrong with no rows, so such a part is mostly made again.
        if case.model.is_empty() && self.random.u8(..4) > 0 {
            return self.graph(depth, tables);
        }
        self.made.push(case.clone());
        case
    }

    /// A large table joined with three to five others, and then filtered or grouped, as a report is.
    fn chain(&mut self) -> Case {
        let mut case = self.table(&[4, 4, 5]);
        for _ in 0..self.random.usize(3..=5) {
            let mut other = self.table(&[2, 2, 3, 3, 4]);
            if self.random.u8(..3) == 0 {
                other = self.step(other, FILTERS);
            }
            let kind = self.random.choice(KINDS).filter(|_| self.random.bool());
            let (left, right) = match self.random.u8(..5) {
                0 => (other, case.clone()),
                _ => (case.clone(), other),
            };
            let joined = self.join(left, right, kind.unwrap_or(JoinType::Inner));
            case = if joined.model.len() > 20 { joined } else { case };
        }
        for menu in [FILTERS, GROUPS, FILTERS] {
            case = if self.random.bool() { self.step(case, menu) } else { case };
        }
        case
    }
}

fn seeds(usual: Range<u64>) -> Range<u64> {
    let Ok(text) = std::env::var("FUSELINE_TEST_SEEDS") else { return usual };
    let (start, end) = text.split_once("..").expect("FUSELINE_TEST_SEEDS is a range");
    start.parse().unwrap()..end.parse().unwrap()
}

fn check(usual: Range<u64>, jobs: &[Job], make: impl Fn(&mut Generator) -> Case) {
    for seed in seeds(usual) {
        let case = make(&mut Generator::new(seed));
        if let Some(fault) = jobs.iter().find_map(|job| case.fault(job)) {
            panic!("seed {seed}: {fault}");
        }
    }
}

#[test]
fn graphs_over_small_tables() {
    check(0..400, &on_and_off(), |make| make.graph(6, &[0, 1, 2, 2, 3, 3, 3]));
}

#[test]
fn graphs_over_large_tables() {
    check(0..36, &on_and_off(), |make| make.graph(4, &[2, 3, 3, 4, 4, 4, 5]));
}

#[test]
fn chains_of_joins() {
    check(0..24, &on_and_off(), Generator::chain);
}

#[test]
fn groups_of_a_large_join() {
    let early = Calls::default();
    check(0..12, &on_and_off(), |make| {
        let (large, small, kind) = (make.table(&[5]), make.table(&[2, 3]), make.random.usize(..4));
        let joined = make.join(large, small, KINDS[kind]);
        let case = make.step(joined, &GROUPS[2..]);
        if case.typed().explain_string().matches("Merge aggregates").count() > 1 {
            early.note(());
        }
        case
    });
    assert!(early.take() > 0, "no plan was aggregated before its join");
}

#[test]
fn graphs_under_a_small_memory_limit() {
    let jobs = on_and_off().map(|job| job.memory_limit(256 << 10));
    check(1000..1012, &jobs, |make| make.graph(4, &[3, 4, 4]));
}

#[test]
fn code_that_fails_on_a_row_of_the_result_fails_either_way() {
    let mut failures = 0;
    for seed in seeds(0..60) {
        let case = Generator::new(seed).graph(4, &[1, 2, 3]);
        let (rows, frame) = (case.typed(), case.frame().filter("id % v >= 0").unwrap());
        let divided = pipeline!(rows.filter(_.id % _.v >= 0));
        let unwrapped = pipeline!(rows.filter(_.n.unwrap() >= 0));
        let outcomes = on_and_off().map(|job| {
            let outcome = |action: &dyn Fn() -> fuseline::Result<usize>| {
                let result = catch_unwind(AssertUnwindSafe(|| job.run(action))).ok()?;
                Some(result.map_err(|error| error.kind()))
            };
            [
                outcome(&|| divided.count()),
                outcome(&|| frame.count()),
                outcome(&|| unwrapped.count()),
            ]
        });
        assert_eq!(outcomes[0], outcomes[1], "seed {seed}: {}", case.text);
        let has_zero = case.model.iter().any(|row| row.v == 0);
        let has_null = case.model.iter().any(|row| row.n.is_none());
        let fails = outcomes[0].map(|outcome| outcome != Some(Ok(case.model.len())));
        assert_eq!(fails, [has_zero, has_zero, has_null], "seed {seed}: {}", case.text);
        failures += usize::from(has_zero);
    }
    assert!(failures > 0);
}

#[test]
fn threads_change_neither_the_order_nor_the_bits_of_floats() {
    for seed in seeds(2000..2008) {
        let run = || {
            let mut make = Generator::new(seed);
            let case = if seed % 2 == 0 { make.chain() } else { make.graph(4, &[3, 4, 5]) };
            let rows = case.typed();
            let sums =
                pipeline!(rows.group_by(_.n).agg(x = sum(_.x / 7.0)).map((_.n, _.x.to_bits())));
            (rows.collect().unwrap(), sums.collect().unwrap())
        };
        let (one, four) = (with_threads(1, run), with_threads(4, run));
        assert_eq!(difference(&four.0, &one.0), None, "seed {seed}");
        assert_eq!(four.1, one.1, "seed {seed}");
    }
}
