//! Optimizes an action's plan and numbers its steps, so that two processes can speak of them.

use std::collections::HashMap;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::numbered::Numbered;
use crate::optimizer::{Settings, optimize};
use crate::plan::source::ActionInfo;
use crate::plan::{DistinctBy, Keeps, Node, Plan, Request, StepId, Version};
use crate::{Error, Result};

/// A step, and what is asked of it.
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
    /// The action's last step comes first.
    nodes: Vec<Plan>,
    by_id: HashMap<StepId, usize>,
    /// For each node, the first that was found to read it.
    readers: Vec<Option<usize>>,
    /// For each cache and each use of a shared step, the node that gives its rows.
    inner: HashMap<usize, usize>,
    /// For each window, as-of join and `distinct_by`, a twin whose rows carry their places in the input.
    twins: HashMap<usize, usize>,
    /// What the scans read.
    versions: Vec<Arc<dyn Version>>,
}

/// An input's path, and the digest of a version of it.
pub(super) type VersionName = (String, u64);

impl Graph {
    pub(super) fn of(plan: &Plan, request: &Request, applies_rules: bool) -> Result<Graph> {
        // A task does not know which caches are filled, and must make the driver's plan.
        let pinned = plan.pinned_through(&ActionInfo { is_distributed: true }, &|_| true)?;
        let settings = Settings { applies_rules, is_local: false };
        let (nodes, by_id, readers, inner, twins) = Default::default();
        let mut graph = Graph { nodes, by_id, readers, inner, twins, versions: pinned.versions };
        graph.add(optimize(&pinned.plan, request, settings), None);
        let (mut node, mut cache_inputs) = (0, HashMap::new());
        while let Some(plan) = graph.nodes.get(node).cloned() {
            plan.inputs().iter().for_each(|input| _ = graph.add(input.clone(), Some(node)));
            let inner = match plan.node() {
                Node::Cache(cache, _) => {
                    let optimized =
                        || optimize(&cache.input(), &Request::all(plan.schema()), settings);
                    Some(cache_inputs.entry(cache.id().address()).or_insert_with(optimized).clone())
                }
                other => other.inner_plan(),
            };
            if let Some(inner) = inner.map(|inner| graph.add(inner, None)) {
                graph.inner.insert(node, inner);
            }
            node += 1;
        }
        (0..graph.nodes.len()).for_each(|node| graph.add_twin(node));
        Ok(graph)
    }

    pub(super) fn version_names(&self) -> Vec<VersionName> {
        let name = |it: &Arc<dyn Version>| (it.path().to_string_lossy().into_owned(), it.digest());
        self.versions.iter().map(name).collect()
    }

    /// Fails if a task has found another version of an input than the driver did.
    pub(super) fn check_versions(&self, of_driver: &[VersionName]) -> Result<()> {
        let mut pairs = self.version_names().into_iter().zip(of_driver);
        let Some(((path, _), _)) = pairs.find(|(own, told)| own.0 == told.0 && own.1 != told.1)
        else {
            return Ok(());
        };
        let message = "the input changed after the action began: a task finds other files than \
            the driver did, or other lengths or times";
        Err(Error::input_changed(message).in_file(path))
    }

    pub(super) fn check_inputs_intact(&self) -> Result<()> {
        self.versions.iter().try_for_each(|version| version.check_intact())
    }

    fn add(&mut self, plan: Plan, reader: Option<usize>) -> usize {
        *self.by_id.entry(plan.id()).or_insert_with(|| {
            self.nodes.push(plan);
            self.readers.push(reader);
            self.nodes.len() - 1
        })
    }

    fn add_twin(&mut self, node: usize) {
        let Some((twin, numbered)) = twin_of(&self.nodes[node]) else { return };
        let twin = self.add(twin, None);
        self.add(numbered, Some(twin));
        self.twins.insert(node, twin);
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

    pub(super) fn key(&self, plan: &Plan, request: &Request) -> Key {
        Key { node: self.by_id[&plan.id()], columns: request.columns.clone(), limit: request.limit }
    }

    pub(super) fn inputs(&self, key: &Key) -> Vec<Key> {
        let (plan, request) = (self.plan(key.node), key.request());
        let key_of = |(at, input)| self.key(input, &plan.input_request(at, &request));
        plan.inputs().iter().enumerate().map(key_of).collect()
    }

    /// What gives the rows of a cache or a shared step.
    pub(super) fn inner(&self, node: usize) -> &Plan {
        self.plan(self.inner[&node])
    }

    /// Covers the steps, their columns, the files and the rows in memory. It cannot see into closures.
    pub(super) fn fingerprint(&self) -> Result<u64> {
        let mut hasher = DefaultHasher::new();
        for (node, plan) in self.nodes.iter().enumerate() {
            let lines = plan.describe(&Request::all(plan.schema()));
            (lines, plan.schema().fields(), self.inner.get(&node)).hash(&mut hasher);
            plan.inputs().iter().for_each(|input| self.by_id[&input.id()].hash(&mut hasher));
            if let Node::Scan(source, _) = plan.node() {
                (source.files(), source.version()?).hash(&mut hasher);
            }
        }
        Ok(hasher.finish())
    }
}

/// The step over an input whose rows are numbered, and that input.
fn twin_of(plan: &Plan) -> Option<(Plan, Plan)> {
    let width = plan.inputs().first()?.schema().len();
    let step = match plan.node() {
        Node::Window(window) => {
            // The added columns now come one place later.
            let mut window = window.clone();
            window.greatest_kept.retain(|&(column, _)| column >= width);
            window.greatest_kept.iter_mut().for_each(|(column, _)| *column += 1);
            Node::Window(window)
        }
        step @ Node::DistinctBy(DistinctBy { keeps: Keeps::FirstRow, .. }) => step.clone(),
        Node::Join(join) if join.nearest.is_some() => {
            let numbered = Numbered::plan(plan.input());
            let twin = join.with_wider_left([numbered.clone(), plan.inputs()[1].clone()]);
            return Some((twin, numbered));
        }
        _ => return None,
    };
    let numbered = Numbered::plan(plan.input());
    Some((numbered.widened(step, plan.schema()[width..].iter().cloned()), numbered))
}
