//! Numbers the operators of a plan, so that two processes can speak of them.

use std::collections::HashMap;
use std::hash::{DefaultHasher, Hash, Hasher};

use serde::{Deserialize, Serialize};

use super::stand_ins::Numbered;
use crate::Result;
use crate::data::Column;
use crate::keys::partition_hashes;
use crate::operators::{MemoryScan, Window};
use crate::plan::{Operator, Plan, Request, downcast};

/// An operator, and what is asked of it. Bounds only save work, and are left out.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(super) struct Key {
    pub(super) node: usize,
    pub(super) columns: Vec<bool>,
    pub(super) limit: Option<usize>,
}

impl Key {
    pub(super) fn request(&self) -> Request {
        Request::new(self.columns.clone()).with_limit(self.limit)
    }
}

pub(super) struct Graph {
    nodes: Vec<Plan>,
    by_address: HashMap<usize, usize>,
    /// For each node, the first that was found to read it.
    readers: Vec<Option<usize>>,
    /// For each window, a twin whose rows carry their places in the input.
    twins: HashMap<usize, usize>,
}

fn address(operator: &dyn Operator) -> usize {
    std::ptr::from_ref(operator).addr()
}

fn inputs_of(plan: &Plan) -> Vec<Plan> {
    let inputs = plan.inputs(&Request::all(plan.schema()));
    inputs.into_iter().map(|(input, _)| input.clone()).collect()
}

impl Graph {
    pub(super) fn of(root: &Plan) -> Graph {
        let (nodes, by_address, readers, twins) = Default::default();
        let mut graph = Graph { nodes, by_address, readers, twins };
        graph.add(root.clone(), None);
        let mut node = 0;
        while let Some(plan) = graph.nodes.get(node) {
            inputs_of(plan).into_iter().for_each(|input| _ = graph.add(input, Some(node)));
            node += 1;
        }
        for node in 0..graph.nodes.len() {
            let plan = graph.nodes[node].clone();
            if let Some(window) = downcast::<Window>(&plan) {
                let numbered = Numbered::plan(inputs_of(&plan).remove(0));
                let twin = graph.add(window.over(numbered.clone()), None);
                graph.add(numbered, Some(twin));
                graph.twins.insert(node, twin);
            }
        }
        graph
    }

    fn add(&mut self, plan: Plan, reader: Option<usize>) -> usize {
        *self.by_address.entry(address(plan.as_ref())).or_insert_with(|| {
            self.nodes.push(plan);
            self.readers.push(reader);
            self.nodes.len() - 1
        })
    }

    pub(super) fn plan(&self, node: usize) -> &Plan {
        &self.nodes[node]
    }

    pub(super) fn reader(&self, node: usize) -> Option<usize> {
        self.readers[node]
    }

    pub(super) fn twin(&self, window: usize) -> Option<usize> {
        self.twins.get(&window).copied()
    }

    /// `None` for an operator that was made while the plan ran.
    pub(super) fn key(&self, operator: &dyn Operator, request: &Request) -> Option<Key> {
        let node = *self.by_address.get(&address(operator))?;
        Some(Key { node, columns: request.columns.clone(), limit: request.limit })
    }

    pub(super) fn inputs(&self, key: &Key) -> Vec<Key> {
        let key_of = |(input, request): (&Plan, Request)| {
            self.key(input.as_ref(), &request).expect("every input was numbered")
        };
        self.plan(key.node).inputs(&key.request()).into_iter().map(key_of).collect()
    }

    /// Covers the steps, their columns, the files and the rows in memory. It cannot see into closures.
    pub(super) fn fingerprint(&self) -> Result<u64> {
        let mut hasher = DefaultHasher::new();
        for plan in &self.nodes {
            let request = Request::all(plan.schema());
            (plan.describe(&request), plan.schema().fields(), plan.files()).hash(&mut hasher);
            for input in inputs_of(plan) {
                self.by_address[&address(input.as_ref())].hash(&mut hasher);
            }
            if downcast::<MemoryScan>(plan).is_some() {
                for batch in plan.open(&request)?.into_iter().flatten() {
                    let batch = batch?;
                    let columns: Vec<Column> = batch.columns.into_iter().flatten().collect();
                    partition_hashes(&columns, batch.len).hash(&mut hasher);
                }
            }
        }
        Ok(hasher.finish())
    }
}
