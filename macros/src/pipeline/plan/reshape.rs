//! `unpivot`.

use syn::{Member, Result};

use super::Planner;
use super::columns::Relation;
use crate::names;
use crate::pipeline::ir::{Binding, Step, TypeExpr};
use crate::pipeline::syntax::Spans;

impl Planner {
    pub(super) fn unpivot(
        &mut self,
        relation: &mut Relation,
        [label, value]: [Member; 2],
        columns: &[Member],
    ) -> Result<()> {
        let bindings = columns.iter().map(|column| self.resolve_column(relation, column));
        let bindings: Vec<Binding> = bindings.collect::<Result<_>>()?;
        self.settle_literals();
        let mut ty = bindings[0].ty;
        for (column, binding) in columns.iter().zip(&bindings).skip(1) {
            let pair = self.derive(bindings[0].ty, "keys", Some(binding.ty));
            self.require(pair, "SameValues", Spans::at(names::span(column)));
            ty = self.derive(binding.ty, "passing_nulls_to", Some(ty));
        }
        self.flush(relation, &bindings);
        let text = self.define(TypeExpr::Text);
        let added =
            [self.internal(&names::text(&label), text), self.internal(&names::text(&value), ty)];
        let sources = bindings.into_iter().map(|binding| binding.column);
        let step = Step::Unpivot {
            stage: relation.stage_text.clone(),
            columns: sources.zip(columns.iter().map(names::text)).collect(),
            added: added.clone(),
        };
        self.step(relation, step);
        columns.iter().for_each(|column| relation.remove(column));
        [&label, &value].into_iter().for_each(|name| self.require_free(relation, name));
        [label, value]
            .into_iter()
            .zip(added)
            .for_each(|(name, added)| relation.append(name, added));
        Ok(())
    }
}
