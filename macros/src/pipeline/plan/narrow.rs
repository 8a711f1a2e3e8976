//! The stages that work a row at a time. Most only add to the loop that is being gathered.

use proc_macro2::Ident;
use syn::{Member, Result};

use super::Planner;
use super::columns::Relation;
use crate::names;
use crate::pipeline::ir::{
    Binding, Code, ElementsOf, Local, LocalValue, LoopEnd, RowStep, Step, Test,
};
use crate::pipeline::syntax::{Named, RowExpr, Spans, Target, as_placeholder};

impl Planner {
    /// Finds the columns of an expression that calls no aggregate.
    pub(super) fn code(&mut self, relation: &mut Relation, expr: RowExpr) -> Result<Code> {
        self.code_with_calls(relation, expr, &mut std::iter::empty())
    }

    /// `results` are those of the expression's calls, in order.
    pub(super) fn code_with_calls(
        &mut self,
        relation: &mut Relation,
        expr: RowExpr,
        results: &mut impl Iterator<Item = Binding>,
    ) -> Result<Code> {
        let operand = |reference: &crate::pipeline::syntax::Reference| match &reference.target {
            Target::Column(path) => self.resolve(relation, &path.members, reference.spans),
            Target::Call(_) => Ok(results.next().expect("every call has been planned")),
        };
        let operands = expr.references.iter().map(operand).collect::<Result<_>>()?;
        Ok(Code { operands, expr, stage: relation.stage_text.clone() })
    }

    /// Where an expression's value can be read, which for a plain column or field is where it lies.
    pub(super) fn value(&mut self, relation: &mut Relation, code: Code, label: &str) -> Binding {
        match as_placeholder(&code.expr.body) {
            Some(only) => code.operands[only].clone(),
            None => self.compute(relation, LocalValue::Code(code), label),
        }
    }

    /// The same, as a column of its own.
    pub(super) fn stored(&mut self, relation: &mut Relation, code: Code, label: &str) -> Binding {
        match code.operands.iter().all(|operand| operand.fields.is_empty()) {
            true => self.value(relation, code, label),
            false => self.compute(relation, LocalValue::Code(code), label),
        }
    }

    pub(super) fn column(
        &mut self,
        relation: &mut Relation,
        expr: RowExpr,
        label: &str,
    ) -> Result<Binding> {
        let code = self.code(relation, expr)?;
        Ok(self.stored(relation, code, label))
    }

    pub(super) fn compute(
        &mut self,
        relation: &mut Relation,
        value: LocalValue,
        label: &str,
    ) -> Binding {
        let ty = self.slot();
        let binding = self.internal(label, ty);
        relation.push(RowStep::Compute(Local { column: binding.column.clone(), ty, value }));
        binding
    }

    /// Every expression sees the columns as they were before the stage.
    pub(super) fn named_columns(
        &mut self,
        relation: &mut Relation,
        columns: Vec<Named>,
    ) -> Result<Vec<(Member, Binding)>> {
        let column = |Named { name, value }| {
            let binding = self.column(relation, value, &names::text(&name))?;
            Ok((name, binding))
        };
        columns.into_iter().map(column).collect()
    }

    pub(super) fn filter(&mut self, relation: &mut Relation, terms: Vec<RowExpr>) -> Result<()> {
        for term in terms {
            let code = self.code(relation, term)?;
            relation.test(Test::Code(code));
        }
        Ok(())
    }

    pub(super) fn select(
        &mut self,
        relation: &mut Relation,
        columns: Vec<Named>,
        stage: &Ident,
    ) -> Result<()> {
        let columns = self.named_columns(relation, columns)?;
        relation.replace_all(stage, columns);
        Ok(())
    }

    pub(super) fn with_columns(
        &mut self,
        relation: &mut Relation,
        columns: Vec<Named>,
    ) -> Result<()> {
        for (name, binding) in self.named_columns(relation, columns)? {
            relation.set(name, binding);
        }
        Ok(())
    }

    /// Every expression sees the columns as they were before the stage.
    pub(super) fn update(&mut self, relation: &mut Relation, columns: Vec<Named>) -> Result<()> {
        let mut updated = Vec::new();
        for Named { name, value } in columns {
            let ty = self.resolve_column(relation, &name)?.ty;
            let value = LocalValue::Assigned(self.code(relation, value)?);
            let binding = self.internal(&names::text(&name), ty);
            relation.push(RowStep::Compute(Local { column: binding.column.clone(), ty, value }));
            updated.push((name, binding));
        }
        updated.into_iter().for_each(|(name, binding)| relation.update(name, binding));
        Ok(())
    }

    pub(super) fn drop(&mut self, relation: &mut Relation, columns: &[Member]) -> Result<()> {
        for name in columns {
            self.resolve_column(relation, name)?;
            relation.remove(name);
        }
        Ok(())
    }

    pub(super) fn rename(
        &mut self,
        relation: &mut Relation,
        renames: Vec<(Member, Member)>,
    ) -> Result<()> {
        let resolved = |(new, old): (Member, Member)| {
            let binding = self.resolve_column(relation, &old)?;
            Ok((new, old, binding))
        };
        let renames = renames.into_iter().map(resolved).collect::<Result<_>>()?;
        relation.rename(renames);
        Ok(())
    }

    pub(super) fn drop_nulls(
        &mut self,
        relation: &mut Relation,
        columns: Vec<Member>,
    ) -> Result<()> {
        for name in columns {
            let nullable = self.resolve_column(relation, &name)?;
            let ty = self.require(nullable.ty, "Optional", Spans::at(names::span(&name)));
            relation.test(Test::NotNull(nullable.clone()));
            // A column's values are the same with or without an `Option`, so it is only read anew.
            let present = match relation.is_pending(&nullable) {
                false => Binding { ty, ..nullable },
                true => {
                    let present = self.internal(&names::text(&name), ty);
                    let value = LocalValue::Present(nullable);
                    relation.push(RowStep::Compute(Local {
                        column: present.column.clone(),
                        ty,
                        value,
                    }));
                    present
                }
            };
            relation.set(name, present);
        }
        Ok(())
    }

    pub(super) fn fill_null(&mut self, relation: &mut Relation, columns: Vec<Named>) -> Result<()> {
        let mut filled = Vec::new();
        for Named { name, value } in columns {
            let nullable = self.resolve_column(relation, &name)?;
            let ty = self.require(nullable.ty, "Optional", Spans::at(names::span(&name)));
            let value = LocalValue::Filled(nullable, self.code(relation, value)?);
            let binding = self.internal(&names::text(&name), ty);
            relation.push(RowStep::Compute(Local { column: binding.column.clone(), ty, value }));
            filled.push((name, binding));
        }
        filled.into_iter().for_each(|(name, binding)| relation.set(name, binding));
        Ok(())
    }

    pub(super) fn map(&mut self, relation: &mut Relation, value: RowExpr) -> Result<()> {
        let row = self.column(relation, value, "value")?;
        relation.restart(row.ty);
        self.flush(relation, [&row]);
        self.step(relation, Step::Unpack(row));
        Ok(())
    }

    pub(super) fn flat_map(&mut self, relation: &mut Relation, value: RowExpr) -> Result<()> {
        let row =
            self.elements(relation, value, &["value".to_owned()], ElementsOf::Iterator)?.remove(0);
        relation.restart(row.ty);
        self.step(relation, Step::Unpack(row));
        Ok(())
    }

    pub(super) fn explode(
        &mut self,
        relation: &mut Relation,
        position: Option<Member>,
        Named { name, value }: Named,
        is_outer: bool,
    ) -> Result<()> {
        let names: Vec<Member> = [name].into_iter().chain(position).collect();
        let labels: Vec<String> = names.iter().map(names::text).collect();
        let of = if is_outer { ElementsOf::OuterList } else { ElementsOf::List };
        let outputs = self.elements(relation, value, &labels, of)?;
        // As in Spark, the position comes first.
        names.into_iter().zip(outputs).rev().for_each(|(name, output)| relation.set(name, output));
        Ok(())
    }

    /// Gives a column for each label: the element, and then its position.
    fn elements(
        &mut self,
        relation: &mut Relation,
        value: RowExpr,
        labels: &[String],
        of: ElementsOf,
    ) -> Result<Vec<Binding>> {
        // Columns that are computed first are then repeated by position, not computed again.
        let keeps_columns = of != ElementsOf::Iterator;
        if keeps_columns && relation.live().any(|(_, binding)| relation.is_pending(binding)) {
            self.flush(relation, []);
        }
        let value = Box::new(self.code(relation, value)?);
        let mut output = |label: &String| {
            let ty = self.slot();
            self.internal(label, ty)
        };
        let outputs: Vec<Binding> = labels.iter().map(&mut output).collect();
        relation.note_stage();
        let number = self.fuse(relation, outputs.clone(), LoopEnd::Elements { value, of });
        self.step(relation, Step::Run(number));
        Ok(outputs)
    }
}
