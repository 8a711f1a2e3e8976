//! Finds the tables that a plan only looks columns up in, and that could as well be joined after it.

use crate::kernel::Kernel;
use crate::plan::{Join, JoinKind, LEFT, Node, Plan, Projection, RIGHT, Request};

/// How many steps down a table is looked for.
const MAX_DEPTH: usize = 32;

/// A join that has been taken out of a plan, whose columns keep their positions.
#[derive(Clone)]
pub(super) struct Lookup {
    /// `Inner`, or `Left` if the plan's rows need no match.
    pub(super) kind: JoinKind,
    pub(super) table: Plan,
    pub(super) keys: Vec<usize>,
    /// For each of those keys, the plan's column that it must equal.
    pub(super) probes: Vec<usize>,
    /// Each column that the plan no longer has, and its position in the table.
    pub(super) columns: Vec<(usize, usize)>,
}

/// Each table that gives some of the `kept` columns and none that is `read`, and the plan without it.
pub(super) fn find_lookups(plan: &Plan, read: &Request, kept: &[usize]) -> Vec<(Plan, Lookup)> {
    let finish = |Removal { rest, kind, table, keys, origins }: Removal| {
        let probe = |key: usize| {
            let is_equal = |column: &usize| origins[*column] == Some(Origin::Key(key));
            kept.iter().copied().chain(0..origins.len()).find(is_equal)
        };
        let probes = (0..keys.len()).map(probe).collect::<Option<_>>()?;
        let from_table = |(column, origin): (usize, &Option<Origin>)| match *origin {
            Some(Origin::Table(own)) => Some((column, own)),
            _ => None,
        };
        let columns: Vec<_> = origins.iter().enumerate().filter_map(from_table).collect();
        let is_of_use = columns.iter().any(|(column, _)| kept.contains(column));
        is_of_use.then_some((rest, Lookup { kind, table, keys, probes, columns }))
    };
    let wanted = read.and(kept.iter().copied());
    removals(plan, read, &wanted, MAX_DEPTH).into_iter().filter_map(finish).collect()
}

/// What a column has to do with the table that is taken out.
#[derive(Clone, Copy, PartialEq)]
enum Origin {
    /// It is this column of the table's.
    Table(usize),
    /// It stays, and equals the table's key of this number.
    Key(usize),
}

struct Removal {
    rest: Plan,
    kind: JoinKind,
    table: Plan,
    keys: Vec<usize>,
    origins: Vec<Option<Origin>>,
}

/// Steps above compute from the `read` columns, and pass on the others that are `wanted`.
fn removals(plan: &Plan, read: &Request, wanted: &Request, depth: usize) -> Vec<Removal> {
    let width = plan.inputs().first().map_or(0, |input| input.schema().len());
    // Each input that may lose a table, and which of the step's wanted columns are computed.
    let (inputs, computed): (Vec<usize>, Vec<usize>) = match plan.node() {
        _ if depth == 0 || !plan.contents().has_join => return Vec::new(),
        Node::Filter(_) => (vec![0], Vec::new()),
        Node::Project(sources) => {
            (vec![0], wanted.positions().filter(|&at| sources[at].as_column().is_none()).collect())
        }
        Node::Loop(fused) if fused.kernel.is_pure() || fused.is_idle(plan.split(wanted).1) => {
            (vec![0], wanted.positions().filter(|&at| at >= width).collect())
        }
        Node::Join(join) if join.conditions.iter().all(Kernel::is_pure) => {
            let is_present = |&side: &usize| {
                !join.kind.can_be_absent(side) && (side == LEFT || join.kind.gives_pairs())
            };
            ([LEFT, RIGHT].into_iter().filter(is_present).collect(), Vec::new())
        }
        _ => return Vec::new(),
    };
    let (mut found, read) = (Vec::new(), read.and(computed));
    if let Node::Join(join) = plan.node() {
        found.extend(
            [LEFT, RIGHT].into_iter().filter_map(|side| without_side(plan, join, side, &read)),
        );
    }
    for input in inputs {
        let (read, wanted) = (plan.input_request(input, &read), plan.input_request(input, wanted));
        for below in removals(&plan.inputs()[input], &read, &wanted, depth - 1) {
            let origin = |column: usize| match plan.node() {
                Node::Project(sources) => below.origins[sources[column].as_column()?],
                _ => *below.origins.get(column.checked_sub(input * width)?)?,
            };
            let (origins, mut inputs) =
                ((0..plan.schema().len()).map(origin).collect(), plan.inputs().to_vec());
            inputs[input] = below.rest.clone();
            found.push(Removal { rest: plan.with_inputs(inputs), origins, ..below });
        }
    }
    found
}

/// The join's other side in its place, if nothing is computed from `side`.
fn without_side(plan: &Plan, join: &Join, side: usize, read: &Request) -> Option<Removal> {
    let kind = match (join.kind, side) {
        (JoinKind::Inner, _) => JoinKind::Inner,
        (JoinKind::Left, RIGHT) | (JoinKind::Right, LEFT) => JoinKind::Left,
        _ => return None,
    };
    (join.conditions.is_empty() && join.nearest.is_none() && !join.keys[side].is_empty())
        .then_some(())?;
    let (width, other_keys) = (plan.input().schema().len(), &join.keys[1 - side]);
    let column = |column: usize| {
        let (of_side, own) = if column < width { (LEFT, column) } else { (RIGHT, column - width) };
        let key = join.keys[of_side].iter().position(|&key| key == own);
        // Equal floats can have other signs.
        let is_same = kind == JoinKind::Inner && !plan.schema()[column].data_type().is_floating();
        match key {
            _ if of_side != side => (Projection::Column(own), key.map(Origin::Key)),
            Some(key) if is_same => (Projection::Column(other_keys[key]), Some(Origin::Key(key))),
            _ => (Projection::Absent, Some(Origin::Table(own))),
        }
    };
    let (sources, origins): (Vec<_>, Vec<_>) = (0..plan.schema().len()).map(column).unzip();
    read.positions().all(|column| sources[column] != Projection::Absent).then_some(())?;
    let rest = plan.replaced(Node::Project(sources), vec![plan.inputs()[1 - side].clone()]);
    Some(Removal {
        rest,
        kind,
        table: plan.inputs()[side].clone(),
        keys: join.keys[side].clone(),
        origins,
    })
}
