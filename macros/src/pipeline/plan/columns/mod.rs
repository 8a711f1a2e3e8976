//! What each name means at a given stage.
//!
//! The macro cannot see the source's columns, but it sees every change that the chain makes to
//! them. It tracks those changes itself, and asks rustc only about names that it has not met.

mod settle;

use proc_macro2::Ident;
use quote::format_ident;
use syn::{Error, Member, Result};

use super::Planner;
use super::origin::Origin;
use crate::editor::in_editor;
use crate::names;
use crate::pipeline::ir::{
    Binding, Condition, Edit, Item, PlanId, RowStep, Slot, Step, Test, TypeExpr,
};
use crate::pipeline::syntax::{ColumnPath, Named, RowExpr, Spans, StageKind};
use crate::spelling::{listed, nearest};

/// A dataset, partway through the chain.
pub struct Relation {
    pub plan: PlanId,
    base: Base,
    /// The columns that the chain has set, and as `None` those that it has taken from the base.
    changes: Vec<(Member, Option<Binding>)>,
    /// The same changes, for the plan.
    edits: Vec<Edit>,
    /// The shape that names are looked up in, for as long as the columns stay as they are.
    searched: Option<Slot>,
    origin: Origin,
    /// Whether every change is an update, which leaves the rows' type as it is.
    keeps_type: bool,
    /// What has been looked up in the base, by path.
    known: Vec<(Vec<String>, Binding)>,
    /// What the next loop is to do, and the stages that it comes from.
    pub pending: Vec<RowStep>,
    pub pending_stages: Vec<String>,
    pub stage_text: String,
}

enum Base {
    /// A shape that only rustc knows, and its index in the program's rows if the macro declared it.
    Shape(Slot, Option<usize>),
    /// No columns but the changes, since this stage.
    Nothing(Ident),
}

impl Relation {
    pub fn new(plan: PlanId, shape: Slot) -> Relation {
        Relation {
            plan,
            base: Base::Shape(shape, None),
            changes: Vec::new(),
            edits: Vec::new(),
            searched: None,
            origin: Origin::Unchecked,
            keeps_type: true,
            known: Vec::new(),
            pending: Vec::new(),
            pending_stages: Vec::new(),
            stage_text: String::new(),
        }
    }

    /// From here on the plan's columns are exactly those of `shape`.
    pub fn restart(&mut self, shape: Slot) {
        self.forget_origin();
        self.rebase(Base::Shape(shape, None));
    }

    /// The same for what may be a type of the user's.
    pub fn restart_unchecked(&mut self, shape: Slot) {
        self.restart(shape);
        self.origin = Origin::Unchecked;
    }

    fn forget_origin(&mut self) {
        if let Origin::Checked { .. } = self.origin {
            self.origin = Origin::Made;
        }
    }

    /// From here on the columns are exactly these.
    pub fn replace_all(&mut self, stage: &Ident, columns: Vec<(Member, Binding)>) {
        self.origin = Origin::Made;
        self.rebase(Base::Nothing(stage.clone()));
        columns.into_iter().for_each(|(name, binding)| self.set(name, binding));
    }

    fn rebase(&mut self, base: Base) {
        self.base = base;
        self.keeps_type = true;
        self.changes.clear();
        self.edits.clear();
        self.known.clear();
        self.searched = None;
    }

    fn place_of(&self, name: &str) -> Option<usize> {
        self.changes.iter().position(|(member, _)| names::text(member) == name)
    }

    fn looked_up(&self, name: &str) -> Option<&Binding> {
        self.known.iter().find(|(path, _)| *path == [name]).map(|(_, binding)| binding)
    }

    /// What to say of a name that is not among the changes, unless the base may have it.
    fn why_absent(&self, name: &str) -> Option<String> {
        if self.place_of(name).is_some() {
            return Some(format!(
                "no column `{name}` here: an earlier `drop` or `rename` removed it"
            ));
        }
        let Base::Nothing(stage) = &self.base else { return None };
        let live: Vec<String> = self.live().map(|(name, _)| names::text(name)).collect();
        let advice = match nearest(name, live.iter().map(String::as_str)) {
            Some(similar) => format!("did you mean `{similar}`?"),
            None => format!("the columns here are {}", listed(live.iter().map(String::as_str))),
        };
        Some(format!("no column `{name}` after `{stage}`: {advice}"))
    }

    /// Changes the type that a name has, and leaves the plan as it is.
    pub fn note(&mut self, name: Member, binding: Option<Binding>) {
        (self.searched, self.keeps_type) = (None, false);
        match self.place_of(&names::text(&name)) {
            Some(place) => self.changes[place] = (name, binding),
            None => self.changes.push((name, binding)),
        }
    }

    pub fn set(&mut self, name: Member, binding: Binding) {
        // A struct cannot mix numbered fields with named ones, so `select(_.0)` makes `_0`.
        let name = match (&self.base, name) {
            (Base::Nothing(_), Member::Unnamed(index)) => {
                format_ident!("_{}", index.index, span = index.span).into()
            }
            (_, name) => name,
        };
        self.edits.push(Edit::Set(names::text(&name), binding.clone()));
        self.note(name, Some(binding));
    }

    /// Sets a column, which comes last unless it replaces one.
    pub fn append(&mut self, name: Member, binding: Binding) {
        let text = names::text(&name);
        self.changes.retain(|(known, binding)| binding.is_some() || names::text(known) != text);
        self.set(name, binding);
    }

    /// Gives a column other values, which must be of its own type.
    pub fn update(&mut self, name: Member, binding: Binding) {
        let keeps_type = self.keeps_type;
        self.edits.push(Edit::Update(names::text(&name), binding.clone()));
        self.note(name, Some(binding));
        self.keeps_type = keeps_type;
    }

    pub fn remove(&mut self, name: &Member) {
        self.edits.push(Edit::Remove(names::text(name)));
        self.note(name.clone(), None);
    }

    /// Renames all at once, so that two columns can swap names. Each keeps its place.
    pub fn rename(&mut self, renames: Vec<(Member, Member, Binding)>) {
        (self.searched, self.keeps_type) = (None, false);
        let interim = |old: &Member| format!("renamed {}", names::text(old));
        let places: Vec<_> =
            renames.iter().map(|(_, old, _)| self.place_of(&names::text(old))).collect();
        for (_, old, _) in &renames {
            self.edits.push(Edit::Rename { new: interim(old), old: names::text(old) });
        }
        let mut changes: Vec<_> = std::mem::take(&mut self.changes).into_iter().map(Some).collect();
        let is_new =
            |name: &Member| renames.iter().any(|(new, ..)| names::text(new) == names::text(name));
        changes.iter_mut().for_each(|change| _ = change.take_if(|(name, _)| is_new(name)));
        for ((new, old, binding), place) in renames.iter().zip(places) {
            self.edits.push(Edit::Rename { new: names::text(new), old: interim(old) });
            let renamed = Some((new.clone(), Some(binding.clone())));
            match place {
                Some(place) => changes[place] = renamed,
                None => changes.push(renamed),
            }
            changes.push((!is_new(old)).then(|| (old.clone(), None)));
        }
        self.changes = changes.into_iter().flatten().collect();
    }

    /// The columns that the chain has set and not removed.
    pub fn live(&self) -> impl Iterator<Item = (&Member, &Binding)> {
        self.changes.iter().filter_map(|(name, binding)| Some((name, binding.as_ref()?)))
    }

    /// Every column, if the chain itself has named them all.
    pub fn names(&self) -> Option<Vec<&Member>> {
        matches!(self.base, Base::Nothing(_)).then(|| self.live().map(|(name, _)| name).collect())
    }

    pub fn is_pending(&self, binding: &Binding) -> bool {
        self.pending.iter().filter_map(RowStep::local).any(|local| local.column == binding.column)
    }

    pub fn push(&mut self, step: RowStep) {
        self.note_stage();
        self.pending.push(step);
    }

    pub fn test(&mut self, test: Test) {
        self.note_stage();
        self.push(RowStep::Test(Condition { test, stage: self.pending_stages.len() - 1 }));
    }

    /// Lists the current stage among those of the next loop.
    pub fn note_stage(&mut self) {
        if self.pending_stages.last() != Some(&self.stage_text) {
            self.pending_stages.push(self.stage_text.clone());
        }
    }
}

impl Planner {
    /// Ends the loop so far if `stage` needs what only a finished column has: the whole row, or a
    /// field of a computed struct.
    pub(super) fn prepare_for(&mut self, relation: &mut Relation, stage: &StageKind) {
        let mut paths = Vec::new();
        expressions(stage).into_iter().for_each(|expr| collect_paths(expr, &mut paths));
        self.prepare_for_paths(relation, &paths);
    }

    pub(super) fn prepare_for_paths(&mut self, relation: &mut Relation, paths: &[&ColumnPath]) {
        let is_in_pending_struct = |path: &&ColumnPath| {
            let root = relation
                .live()
                .find(|(name, _)| names::text(name) == names::text(&path.members[0]));
            path.members.len() > 1 && root.is_some_and(|(_, binding)| relation.is_pending(binding))
        };
        if paths.iter().any(|path| path.members.is_empty()) {
            self.settle_as_value(relation);
        } else if paths.iter().any(is_in_pending_struct) {
            self.flush(relation, []);
        }
    }

    pub(super) fn resolve(
        &mut self,
        relation: &mut Relation,
        members: &[Member],
        spans: Spans,
    ) -> Result<Binding> {
        let Some((last, parents)) = members.split_last() else {
            return Ok(self.whole_row(relation, spans));
        };
        if parents.is_empty() {
            return self.resolve_column(relation, last);
        }
        let parent = self.resolve(relation, parents, spans)?;
        if in_editor() {
            self.program.body.push(Item::Sample(parent.ty, last.clone()));
        }
        let shape = self.derive(parent.ty, "non_null", None);
        let field = self.define(TypeExpr::Column { shape, member: last.clone() });
        self.unsettled.push(field);
        let ty = self.derive(parent.ty, "passing_nulls_to", Some(field));
        let fields = [&parent.fields[..], &[(parent.ty, names::text(last))]].concat();
        Ok(Binding { ty, fields, ..parent })
    }

    pub(super) fn resolve_column(
        &mut self,
        relation: &mut Relation,
        member: &Member,
    ) -> Result<Binding> {
        let name = names::text(member);
        let met = match relation.place_of(&name) {
            Some(place) => relation.changes[place].1.clone(),
            None => relation.looked_up(&name).cloned(),
        };
        if !in_editor() {
            if let Some(binding) = met {
                return Ok(binding);
            }
            if let Some(message) = relation.why_absent(&name) {
                return Err(Error::new(names::span(member), message));
            }
        }
        let shape = self.searched(relation, Spans::at(names::span(member)));
        let ty = self.define(TypeExpr::Column { shape, member: member.clone() });
        self.unsettled.push(ty);
        Ok(met.unwrap_or_else(|| {
            let binding = Binding { ty, column: name.clone(), fields: Vec::new(), side: 0 };
            relation.known.push((vec![name], binding.clone()));
            binding
        }))
    }

    /// The shape to look a name up in. The name can only be the base's, but if it is not, rustc
    /// should also see the columns that the chain has added, to suggest or list them.
    fn searched(&mut self, relation: &mut Relation, spans: Spans) -> Slot {
        if let Base::Shape(shape, _) = &mut relation.base {
            self.check_origin(&mut relation.origin, shape, spans);
        }
        let is_added = |(name, _): (&Member, _)| relation.looked_up(&names::text(name)).is_none();
        let shape = match (relation.searched, &relation.base) {
            (Some(shape), _) => shape,
            (None, &Base::Shape(base, _)) if !in_editor() && !relation.live().any(is_added) => base,
            _ => self.shape(relation).0,
        };
        *relation.searched.insert(shape)
    }

    /// The relation must be settled.
    fn whole_row(&mut self, relation: &mut Relation, spans: Spans) -> Binding {
        if let Some((_, binding)) = relation.known.iter().find(|(path, _)| path.is_empty()) {
            return binding.clone();
        }
        let shape = self.settle_as_value(relation);
        let ty = self.require(shape, "WholeRow", spans);
        let binding = self.internal("row", ty);
        self.step(relation, Step::Pack(binding.clone()));
        relation.known.push((Vec::new(), binding.clone()));
        binding
    }
}

fn expressions(stage: &StageKind) -> Vec<&RowExpr> {
    fn values(named: &[Named]) -> impl Iterator<Item = &RowExpr> {
        named.iter().map(|column| &column.value)
    }
    match stage {
        StageKind::Filter(terms) => terms.iter().collect(),
        StageKind::Select(columns)
        | StageKind::WithColumn(columns)
        | StageKind::Update(columns)
        | StageKind::FillNull(columns) => values(columns).collect(),
        StageKind::Map(value)
        | StageKind::FlatMap(value)
        | StageKind::Explode { element: Named { value, .. }, .. } => vec![value],
        StageKind::Aggregate { keys, results, .. } => values(keys)
            .chain(
                values(results)
                    .flat_map(RowExpr::calls)
                    .flat_map(|call| call.arguments.iter().chain(&call.conditions)),
            )
            .collect(),
        StageKind::DistinctBy(keys) => keys.iter().collect(),
        StageKind::Sort(keys) => keys.iter().map(|key| &key.value).collect(),
        StageKind::Window { partition_by, order_by, results } => partition_by
            .iter()
            .chain(order_by.iter().map(|key| &key.value))
            .chain(values(results))
            .collect(),
        _ => Vec::new(),
    }
}

fn collect_paths<'a>(expr: &'a RowExpr, paths: &mut Vec<&'a ColumnPath>) {
    paths.extend(expr.columns());
    expr.calls()
        .flat_map(|call| call.arguments.iter().chain(&call.conditions))
        .for_each(|argument| collect_paths(argument, paths));
}
