//! Makes a type of a relation's columns as they now are, and has the plan follow.

use syn::Member;

use super::{Base, Relation};
use crate::names;
use crate::pipeline::ir::{Binding, Edit, RowType, Slot, Step, TypeExpr};
use crate::pipeline::plan::Planner;
use crate::pipeline::plan::origin::Origin;
use crate::pipeline::syntax::Spans;

impl Planner {
    /// The type of the relation as it is now, and its index among the rows if it is one of ours.
    pub(super) fn shape(&mut self, relation: &Relation) -> (Slot, Option<usize>) {
        if let (&Base::Shape(shape, row), true) = (&relation.base, relation.keeps_type) {
            return (shape, row);
        }
        let columns = relation.live().map(|(name, binding)| (name.clone(), binding.ty)).collect();
        let removed = relation.changes.iter().filter(|(_, binding)| binding.is_none());
        let removed = removed
            .filter(|_| matches!(relation.base, Base::Shape(..)))
            .map(|(name, _)| names::text(name));
        let index = self.program.rows.len();
        self.program.rows.push(RowType {
            columns,
            removed: removed.collect(),
            is_value: false,
            is_labelled: true,
        });
        let row = self.define(TypeExpr::Row(index));
        match relation.base {
            Base::Shape(base, _) => (self.derive(base, "changed", Some(row)), None),
            Base::Nothing(_) => (row, Some(index)),
        }
    }

    /// Makes the plan's columns those that the user sees, and gives their shape.
    pub fn settle(&mut self, relation: &mut Relation) -> Slot {
        self.flush(relation, []);
        if let Some(shape) = self.settle_scratch(relation) {
            return shape;
        }
        if let (Base::Shape(base, _), false) = (&mut relation.base, relation.keeps_type) {
            self.leave_origin(relation.plan, &mut relation.origin, base);
        }
        let (shape, row) = self.shape(relation);
        let edits = match relation.base {
            Base::Shape(..) => std::mem::take(&mut relation.edits),
            Base::Nothing(_) => {
                let set = relation
                    .live()
                    .map(|(name, binding)| Edit::Set(names::text(name), binding.clone()));
                std::iter::once(Edit::Clear).chain(set).collect()
            }
        };
        self.step(relation, Step::Edit(edits));
        relation.rebase(Base::Shape(shape, row));
        shape
    }

    /// Rows that were given columns and have lost them again keep the user's type, unless that had
    /// columns of those names itself. So a generic function can rank its rows and return them.
    fn settle_scratch(&mut self, relation: &mut Relation) -> Option<Slot> {
        let (&Base::Shape(base, _), Origin::Checked { answer, .. }) =
            (&relation.base, relation.origin)
        else {
            return None;
        };
        let is_set = |name: &Member| {
            let text = names::text(name);
            relation.edits.iter().any(|edit| matches!(edit, Edit::Set(set, _) if *set == text))
        };
        // A column that stays and was never set has been updated.
        let is_scratch =
            |(name, binding): &(Member, Option<Binding>)| binding.is_none() == is_set(name);
        let renames = relation.edits.iter().any(|edit| matches!(edit, Edit::Rename { .. }));
        let has_scratch = relation.changes.iter().any(|(_, binding)| binding.is_none());
        if !has_scratch || renames || !relation.changes.iter().all(is_scratch) {
            return None;
        }
        let scratch = relation.changes.iter().filter(|(_, binding)| binding.is_none());
        let scratch: Vec<Member> = scratch.map(|(name, _)| name.clone()).collect();
        let (changed, mut shape) = (self.shape(relation).0, self.as_written(relation.origin, base));
        for member in &scratch {
            let outcome = self.define(TypeExpr::Outcome { shape: base, member: member.clone() });
            let choices = self.derive(shape, "paired", Some(changed));
            shape = self.derive(outcome, "if_missing", Some(choices));
        }
        let (edits, names) = (std::mem::take(&mut relation.edits), scratch.iter().map(names::text));
        self.step(relation, Step::EditScratch(edits, names.collect(), answer));
        relation.restart_unchecked(shape);
        Some(shape)
    }

    /// Fails if there is a column of this name.
    pub fn require_free(&mut self, relation: &mut Relation, name: &Member) {
        let spans = Spans::at(names::span(name));
        let shape = self.shape(relation).0;
        let outcome = self.define(TypeExpr::Outcome { shape, member: name.clone() });
        self.require(outcome, "Free", spans);
    }

    /// The same, for rows whose shape is to be part of another type, or to be converted to one.
    pub fn settle_to_extend(&mut self, relation: &mut Relation) -> Slot {
        self.settle(relation);
        let Base::Shape(shape, _) = &mut relation.base else { unreachable!("it is settled") };
        self.leave_origin(relation.plan, &mut relation.origin, shape);
        *shape
    }

    /// The same, for rows that will be made into Rust values. It leaves a relation that has no
    /// changes as it is, so that its pending filters stay in the loop.
    pub fn settle_as_value(&mut self, relation: &mut Relation) -> Slot {
        if !relation.changes.is_empty() || matches!(relation.base, Base::Nothing(_)) {
            self.settle(relation);
        }
        let (shape, row) = self.shape(relation);
        row.into_iter().for_each(|row| self.program.rows[row].is_value = true);
        self.as_written(relation.origin, shape)
    }
}
