//! `union`, `except` and `intersect`. The runtime's `shape::united` has the rules for their types.

use proc_macro2::Ident;
use syn::{Error, Member, Result};

use super::Planner;
use super::columns::Relation;
use crate::editor::in_editor;
use crate::names;
use crate::pipeline::ir::Step;
use crate::pipeline::syntax::{Chain, Spans};
use crate::spelling::nearest;

impl Planner {
    pub(super) fn combine(
        &mut self,
        left: &mut Relation,
        right: Chain,
        operation: &'static str,
        stage: &Ident,
    ) -> Result<()> {
        let mut right = self.chain(right)?;
        if let (Some(own), Some(other), false) = (left.names(), right.names(), in_editor()) {
            refuse_unmatched(&own, &other, "right", stage)?;
            refuse_unmatched(&other, &own, "left", stage)?;
        }
        self.flush(left, []);
        self.flush(&mut right, []);
        let shapes = [self.settle_as_value(left), self.settle_as_value(&mut right)];
        self.settle_literals();
        let spans = Spans::at(stage.span());
        let pair = self.derive(shapes[0], "paired", Some(shapes[1]));
        let sides = self.derive(pair, "sides", None);
        let rules = ["Sides", "Unmatched", "SameNames", "SameTypes"];
        let gain = rules.iter().fold(sides, |subject, rule| self.require(subject, rule, spans));
        let sides = self.derive(gain, "before", Some(sides));
        let sides = self.derive(sides, "paired", Some(gain));
        let rows = self.require(sides, "Unites", spans);
        self.flow(left, "Combines", stage);
        self.flow(&right, "Combines", stage);
        self.step(left, Step::Combine { right: right.plan, operation });
        left.restart_unchecked(rows);
        Ok(())
    }
}

/// Where the chain itself has named every column of both sides, the error can point at the name.
fn refuse_unmatched(own: &[&Member], other: &[&Member], side: &str, stage: &Ident) -> Result<()> {
    let texts = |all: &[&Member]| all.iter().map(|name| names::text(name)).collect::<Vec<_>>();
    let (own_names, other_names) = (texts(own), texts(other));
    let Some(at) = own_names.iter().position(|name| !other_names.contains(name)) else {
        return Ok(());
    };
    let spare = other_names.iter().filter(|name| !own_names.contains(name)).map(String::as_str);
    let advice = match nearest(&own_names[at], spare) {
        Some(similar) => format!("did you mean `{similar}`?"),
        None => "columns are matched by name, and both sides need them all".to_owned(),
    };
    let message =
        format!("the {side} side of `{stage}` has no column `{}`: {advice}", own_names[at]);
    Err(Error::new(names::span(own[at]), message))
}
