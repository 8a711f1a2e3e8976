//! What each step says of itself, in `explain`, in `tracing` spans and in a cluster's stage names.

use super::{
    Aggregate, DistinctBy, Exchange, FilterTest, Join, Keeps, LEFT, Node, OpaqueLabel, Plan,
    Request, SortKey, StorageLevel, StreamStep, Test, Window,
};
use crate::data::Schema;
use crate::kernel::{Kernel, Label};
use crate::keys::Direction;
use crate::predicate::Predicate;

/// Past this many rows, keeping the best of each partition costs more than sorting them all.
const MAX_TOP_ROWS: usize = 64 * 1024;

impl Request {
    /// How many rows a sort is to keep, if they are so few that it keeps no others.
    pub(crate) fn top_rows(&self) -> Option<usize> {
        self.limit.filter(|&limit| (1..=MAX_TOP_ROWS).contains(&limit))
    }
}

impl Plan {
    /// A line for each phase of the step, from the last to the first. A step that has nothing to do
    /// for `request`, or only rearranges columns, has none.
    pub(crate) fn describe(&self, request: &Request) -> Vec<String> {
        let schema = self.schema();
        let reading = |tests: &[Test]| {
            format!("reading {}{}", schema.list(request.positions()), pruning(tests, schema))
        };
        vec![match self.node() {
            Node::Scan(source, tests) => source.explain(&reading(tests)),
            Node::Cache(cache, tests) => {
                let place = match cache.level {
                    StorageLevel::MemoryOnly => "in memory",
                    StorageLevel::MemoryAndDisk => "in memory and on disk",
                    StorageLevel::DiskOnly => "on disk",
                };
                format!("Cache {place}, {}", reading(tests))
            }
            Node::Shared(_) => format!("Shared step, {}", reading(&[])),
            Node::Filter(tests) => {
                let text = |FilterTest { test, .. }: &FilterTest| test.text(schema);
                format!("Filter {}", tests.iter().map(text).collect::<Vec<_>>().join("; "))
            }
            Node::Loop(fused) if fused.is_idle(self.split(request).1) => return Vec::new(),
            Node::Loop(fused) => match fused.kernel.label() {
                Label::Stages(_) => format!("Fused loop: {}", fused.kernel.stage_text()),
                Label::Frame if fused.outputs.is_empty() => {
                    format!("Filter {}", fused.kernel.condition_text())
                }
                Label::Frame => format!("Compute {}", self.added(request)),
            },
            Node::Project(_) => return Vec::new(),
            Node::TimeWindows(time, lengths) => {
                let clock = lengths.as_ref().map_or(String::new(), |it| it.clock.to_string());
                format!("Time windows of {}{clock}", schema.list([*time]))
            }
            Node::Join(join) => return self.describe_join(join),
            Node::Aggregate(aggregate) => return self.describe_aggregate(aggregate),
            Node::Window(window) => return self.describe_window(window, request),
            Node::Sort(keys) => return describe_sort(&sort_keys(schema, keys), request),
            Node::Limit(rows) => format!("Limit {rows}"),
            Node::Offset(rows) => format!("Offset {rows}"),
            Node::DistinctBy(step) => return describe_distinct_by(schema, step),
            Node::Union => "Union".to_owned(),
            Node::Exchange(exchange) => describe_exchange(exchange),
            Node::Coalesce(count) => format!("Coalesce to at most {count}"),
            Node::WithinPartitions(_, label) => format!("{label}, within each partition"),
            Node::Opaque(opaque) => match opaque.step.label(request) {
                OpaqueLabel::Hidden => return Vec::new(),
                OpaqueLabel::Line(line) => line,
                OpaqueLabel::RowLoop(name, _) => format!("Row loop: {name}"),
            },
            Node::Stream(StreamStep::Arrivals(name, _)) => {
                format!("Stream {name}, {}", reading(&[]))
            }
            Node::Stream(StreamStep::Watermark(column, delay)) => {
                format!("Watermark {delay:?} behind {}", schema.list([*column]))
            }
            Node::Stream(StreamStep::Stateful) => "Carry state between batches".to_owned(),
        }]
    }

    /// The wanted columns that the step adds.
    fn added(&self, request: &Request) -> String {
        self.schema().list(request.positions().filter(|&at| at >= self.input().schema().len()))
    }

    fn describe_join(&self, join: &Join) -> Vec<String> {
        let mut line = join.method(self.inputs());
        if !join.conditions.is_empty() {
            let conditions: Vec<String> =
                join.conditions.iter().map(Kernel::condition_text).collect();
            line += &format!(", testing {}", conditions.join("; "));
        }
        if let Some(filters) = &join.runtime_filters {
            let first = if filters.from == LEFT { "left" } else { "right" };
            line += &format!(", {first} side first");
        }
        let built = if join.nearest.is_some() { "right" } else { "smaller" };
        vec![line, format!("Exchange: broadcast the {built} side")]
    }

    fn describe_aggregate(&self, aggregate: &Aggregate) -> Vec<String> {
        let exchange = match aggregate.is_total() {
            true => "Exchange: gather".to_owned(),
            false => format!("Exchange: hash of {}", self.schema().list(0..aggregate.keys.len())),
        };
        match &aggregate.aggregates {
            Some(all) => {
                let partial = format!("Fused loop: {}, partial", all.kernel.stage_text());
                vec!["Merge aggregates".to_owned(), exchange, partial]
            }
            None => vec!["Distinct".to_owned(), exchange, "Distinct, partial".to_owned()],
        }
    }

    fn describe_window(&self, window: &Window, request: &Request) -> Vec<String> {
        if !self.split(request).1.contains(&true) {
            return Vec::new();
        }
        let keys = self.schema().list(window.partition_by.iter().copied());
        let (added, order) = (self.added(request), sort_keys(self.schema(), &window.order_by));
        vec![
            format!("Window {added} for each {keys}, ordered by {order}"),
            format!("Exchange: hash of {keys}"),
        ]
    }
}

/// What has reached a scan.
fn pruning(tests: &[Test], schema: &Schema) -> String {
    let text = |test: &Test| match (test, test.predicate()) {
        (Test::Condition(_), Predicate::And(none)) if none.is_empty() => None,
        (Test::Condition(_), predicate) => Some(predicate.text(schema)),
        _ => Some(test.text(schema)),
    };
    let texts: Vec<String> = tests.iter().filter_map(text).collect();
    if texts.is_empty() { String::new() } else { format!(", pruning by [{}]", texts.join("; ")) }
}

fn describe_sort(keys: &str, request: &Request) -> Vec<String> {
    match request.top_rows() {
        Some(count) => {
            let top = format!("Top {count} by {keys}");
            vec![top.clone(), "Exchange: gather".to_owned(), format!("{top}, partial")]
        }
        None => vec![format!("Sort by {keys}"), format!("Exchange: range of {keys}")],
    }
}

fn describe_distinct_by(schema: &Schema, step: &DistinctBy) -> Vec<String> {
    let keys = schema.list(step.keys.iter().copied());
    let first = format!("First row of each {keys}");
    match step.keeps {
        Keeps::FirstRow => vec![first, format!("Exchange: hash of {keys}")],
        Keeps::Contenders(None) => vec![format!("{first}, partial")],
        Keeps::Contenders(Some(order)) => {
            vec![format!("{first} by {}, partial", sort_keys(schema, &[order]))]
        }
    }
}

fn sort_keys(schema: &Schema, keys: &[SortKey]) -> String {
    let describe = |&(position, Direction { descending, nulls_first }): &SortKey| {
        let nulls = match (descending, nulls_first) {
            (true, true) => " nulls first",
            (false, false) => " nulls last",
            _ => "",
        };
        format!("{}{}{nulls}", schema[position].shown_name(), if descending { " desc" } else { "" })
    };
    format!("[{}]", keys.iter().map(describe).collect::<Vec<_>>().join(", "))
}

fn describe_exchange(exchange: &Exchange) -> String {
    let name = exchange.partitioning.name();
    let skipped = format!("Exchange skipped: already partitioned by {name}");
    match (exchange.in_place, exchange.count) {
        (true, None) if exchange.is_paired => {
            format!("{skipped}, unless the other side has more partitions")
        }
        (true, _) => skipped,
        (false, None) => format!("Exchange: {name}"),
        (false, Some(1)) => format!("Exchange: {name}, into 1 partition"),
        (false, Some(count)) => format!("Exchange: {name}, into {count} partitions"),
    }
}
