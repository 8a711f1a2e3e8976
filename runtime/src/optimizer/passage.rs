//! Which tests may cross each kind of step, on their way from where they were made to the scans.

use arrow_schema::DataType;

use crate::plan::{FilterTest, Node, Plan, Test};
use crate::predicate::Predicate;

/// No more tests are carried at once, so that a chain of any length is rewritten in linear time.
pub(super) const MAX_CARRIED: usize = 48;

/// A test on its way down.
#[derive(Clone)]
pub(super) struct Carried {
    pub(super) test: Test,
    pub(super) duty: Duty,
}

#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(super) enum Duty {
    /// A step close above drops the rows that fail, so it is of use only to a scan.
    Pruning,
    /// A step far above does, so it is worth testing wherever it drops many.
    Optional,
    /// Every row must be tested.
    Required,
}

impl Carried {
    /// Unless nothing follows from the predicate.
    pub(super) fn implied(predicate: Predicate, duty: Duty) -> Option<Carried> {
        (!predicate.is_true()).then_some(Carried { test: Test::Implied(predicate), duty })
    }

    /// The whole test, on the columns that `place` gives.
    pub(super) fn moved(&self, place: &dyn Fn(usize) -> Option<usize>) -> Option<Carried> {
        self.test.remapped(place).map(|test| Carried { test, duty: self.duty })
    }

    /// What follows from it for the columns that `place` gives.
    pub(super) fn weakened(&self, place: &dyn Fn(usize) -> Option<usize>) -> Option<Carried> {
        let duty = if self.duty == Duty::Required { Duty::Optional } else { self.duty };
        Carried::implied(self.test.predicate().restricted(place), duty)
    }

    pub(super) fn at_least(mut self, duty: Duty) -> Carried {
        if self.duty < duty {
            self.duty = duty;
        }
        self
    }
}

/// `plan`, and then those of the tests that are to run.
pub(super) fn filtered(plan: Plan, tests: Vec<Carried>) -> Plan {
    let mut placed: Vec<FilterTest> = Vec::new();
    for Carried { test, duty } in tests.into_iter().filter(|test| test.duty > Duty::Pruning) {
        let test = FilterTest { test, is_optional: duty == Duty::Optional };
        let merged = placed.iter_mut().find_map(|known| match (&known.test, &test.test) {
            (Test::Condition(own), Test::Condition(other))
                if known.is_optional == test.is_optional =>
            {
                own.merged(other).map(|both| known.test = Test::Condition(both))
            }
            _ => None,
        });
        placed.extend(merged.is_none().then_some(test));
    }
    plan.filter(placed)
}

/// A scan or a cache that prunes by the tests too.
pub(super) fn pruned(plan: &Plan, tests: &[Carried]) -> Plan {
    let more =
        |known: &[Test]| known.iter().chain(tests.iter().map(|one| &one.test)).cloned().collect();
    match plan.node() {
        _ if tests.is_empty() => plan.clone(),
        Node::Scan(source, known) if !source.statistics().ignores_predicates => {
            plan.replaced(Node::Scan(source.clone(), more(known)), Vec::new())
        }
        Node::Cache(cache, known) => {
            plan.replaced(Node::Cache(cache.clone(), more(known)), Vec::new())
        }
        _ => plan.clone(),
    }
}

/// The column of the inputs by which rows may be dropped, in place of dropping a step's own rows by
/// `column`. A join's sides differ, and it has its own rules.
fn source_of(plan: &Plan, column: usize) -> Option<usize> {
    let is_passed = || column < plan.input().schema().len();
    match plan.node() {
        Node::Project(sources) => sources[column].as_column(),
        Node::Loop(_) | Node::TimeWindows(..) => Some(column).filter(|_| is_passed()),
        Node::Aggregate(aggregate) => aggregate.keys.get(column).copied(),
        Node::Window(window) => window.partition_by.contains(&column).then_some(column),
        Node::DistinctBy(step) => step.keys.contains(&column).then_some(column),
        Node::Opaque(opaque) => opaque.step.source_of(column),
        _ => Some(column),
    }
}

/// Whether any test can cross the step, which is not a join.
fn lets_tests_through(plan: &Plan) -> bool {
    match plan.node() {
        Node::Filter(_) | Node::Loop(_) | Node::Project(_) | Node::TimeWindows(..) => true,
        Node::Window(_) | Node::Sort(_) | Node::Union | Node::Coalesce(_) => true,
        Node::DistinctBy(_) => true,
        Node::Opaque(opaque) => opaque.step.numbers_rows(),
        // A total, or a subtotal, needs the rows of every key.
        Node::Aggregate(aggregate) => !aggregate.keys.is_empty() && aggregate.sets.is_none(),
        // Otherwise where a row goes depends on the rows before it.
        Node::Exchange(exchange) => exchange.partitioning.agrees_with(&exchange.partitioning),
        Node::Limit(_) | Node::Offset(_) | Node::WithinPartitions(..) | Node::Stream(_) => false,
        Node::Scan(..) | Node::Cache(..) | Node::Shared(_) | Node::Join(_) => false,
    }
}

/// Whether the step's rows for one key depend on all of its input's rows for that key.
fn is_grouping(plan: &Plan) -> bool {
    matches!(plan.node(), Node::Aggregate(_) | Node::Window(_) | Node::DistinctBy(_))
}

/// The test as it is below a step that is not a join, if all of it can cross.
pub(super) fn crossed(plan: &Plan, carried: &Carried) -> Option<Carried> {
    lets_tests_through(plan).then_some(())?;
    let is_code = !matches!(carried.test, Test::Implied(_));
    let place = |column: usize| {
        let source = source_of(plan, column)?;
        let data_type = plan.schema()[column].data_type();
        // One group has both zeros, which code can tell apart.
        let may_be_float = data_type.is_floating() || matches!(data_type, DataType::Struct(_));
        let is_converted = data_type != plan.input().schema()[source].data_type();
        (!is_code || !(is_converted || may_be_float && is_grouping(plan))).then_some(source)
    };
    carried.moved(&place).map(|below| after_crossing(plan, below))
}

/// A test that let through some of a group's rows would leave a wrong result, for later code to see.
fn after_crossing(plan: &Plan, below: Carried) -> Carried {
    let spares_work = match (plan.node(), &below.test) {
        (Node::Filter(_) | Node::Loop(_), Test::Runtime(..)) => true,
        (node, _) => node.is_wide(),
    };
    match () {
        () if is_grouping(plan) => below.at_least(Duty::Required),
        () if spares_work => below.at_least(Duty::Optional),
        () => below,
    }
}

/// Divides tests into those that stay above a step that is not a join, and those that go on to
/// each of its inputs.
pub(super) fn divide(plan: &Plan, tests: Vec<Carried>) -> (Vec<Carried>, Vec<Carried>) {
    let (mut above, mut below) = (Vec::new(), Vec::new());
    for carried in tests {
        if let Some(whole) = crossed(plan, &carried) {
            below.push(whole);
            continue;
        }
        if lets_tests_through(plan) {
            let part = carried.weakened(&|column| source_of(plan, column));
            below.extend(part.map(|part| after_crossing(plan, part)));
        }
        above.push(carried);
    }
    (above, below)
}
