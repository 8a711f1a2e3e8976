//! Adds a step to a plan. Nothing is checked here but by the front ends, and nothing is rewritten.

use std::sync::Arc;

use super::source::TableSource;
use super::{
    FilterTest, FusedLoop, Node, Opaque, OpaqueStep, Plan, Projection, SortKey, Window,
    WindowColumn,
};
use crate::data::{Schema, SchemaColumn};
use crate::kernel::Kernel;

impl Plan {
    /// The source must give columns of exactly the types of `schema`.
    pub(crate) fn scan(source: impl TableSource, schema: Schema) -> Plan {
        Plan::new(Node::Scan(Arc::new(source), Vec::new()), Vec::new(), schema)
    }

    pub(crate) fn opaque(
        step: impl OpaqueStep + 'static,
        inputs: Vec<Plan>,
        schema: Schema,
    ) -> Plan {
        let written_input = step.numbers_rows().then(|| inputs[0].clone());
        Plan::new(Node::Opaque(Opaque { step: Arc::new(step), written_input }), inputs, schema)
    }

    /// Adds a step that leaves the columns as they are.
    pub(crate) fn then(&self, node: Node) -> Plan {
        self.replaced(node, vec![self.clone()])
    }

    /// Adds a step that puts columns after these.
    pub(crate) fn widened(
        &self,
        node: Node,
        added: impl IntoIterator<Item = SchemaColumn>,
    ) -> Plan {
        let mut added = added.into_iter().peekable();
        if added.peek().is_none() {
            return self.then(node);
        }
        Plan::new(node, vec![self.clone()], self.schema().iter().cloned().chain(added).collect())
    }

    /// Each output comes with the loop's inputs that it is computed from.
    pub(crate) fn run_loop(
        &self,
        kernel: Kernel,
        outputs: Vec<(SchemaColumn, Vec<usize>)>,
    ) -> Plan {
        let (columns, reads): (Vec<_>, Vec<_>) = outputs.into_iter().unzip();
        self.widened(Node::Loop(FusedLoop { kernel, outputs: reads.into() }), columns)
    }

    /// Tests that follow others join them, so that all can be put in the best order.
    pub(crate) fn filter(&self, tests: Vec<FilterTest>) -> Plan {
        match self.node() {
            _ if tests.is_empty() => self.clone(),
            Node::Filter(earlier) => {
                self.input().then(Node::Filter([&earlier[..], &tests].concat()))
            }
            _ => self.then(Node::Filter(tests)),
        }
    }

    pub(crate) fn project(
        &self,
        columns: impl IntoIterator<Item = (SchemaColumn, Projection)>,
    ) -> Plan {
        let (schema, sources): (Vec<_>, Vec<_>) = columns.into_iter().unzip();
        let in_place = (0..).zip(&sources).all(|(at, source)| *source == Projection::Column(at));
        if in_place && schema == **self.schema() {
            return self.clone();
        }
        Plan::new(Node::Project(sources), vec![self.clone()], schema.into_iter().collect())
    }

    pub(crate) fn window(
        &self,
        partition_by: Vec<usize>,
        order_by: Vec<SortKey>,
        columns: Vec<(SchemaColumn, WindowColumn)>,
    ) -> Plan {
        let (added, columns): (Vec<_>, Vec<_>) = columns.into_iter().unzip();
        let (columns, greatest_kept) = (columns.into(), Vec::new());
        self.widened(Node::Window(Window { partition_by, order_by, columns, greatest_kept }), added)
    }

    pub(crate) fn sort(&self, keys: Vec<SortKey>) -> Plan {
        self.then(Node::Sort(keys))
    }

    pub(crate) fn limit(&self, rows: usize) -> Plan {
        self.then(Node::Limit(rows))
    }

    pub(crate) fn offset(&self, rows: usize) -> Plan {
        if rows == 0 { self.clone() } else { self.then(Node::Offset(rows)) }
    }

    pub(crate) fn coalesce(&self, count: usize) -> Plan {
        self.then(Node::Coalesce(count))
    }

    pub(crate) fn union(&self, other: &Plan) -> Plan {
        self.replaced(Node::Union, vec![self.clone(), other.clone()])
    }

    /// The last step, run on each partition by itself. If it has two inputs, they must be exchanges.
    pub(crate) fn within_partitions(&self, label: &str) -> Plan {
        let node = Node::WithinPartitions(Box::new(self.node().clone()), label.into());
        self.replaced(node, self.inputs().to_vec())
    }
}
