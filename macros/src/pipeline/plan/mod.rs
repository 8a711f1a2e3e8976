//! Follows the columns from stage to stage, and decides what each loop computes.

mod aggregate;
mod columns;
mod event_time;
mod fuse;
mod join;
mod narrow;
mod origin;
mod reshape;
mod session;
mod sets;
mod window;

use proc_macro2::Ident;
use syn::Result;

use self::columns::Relation;
use super::ir::{Binding, FlowRule, Item, Parameter, PlanId, Program, Setup, Slot, Step, TypeExpr};
use super::syntax::{Chain, Direction, SortKey, Spans, Stage, StageKind};

pub fn program(chain: Chain) -> Result<Program> {
    let mut planner = Planner::default();
    let mut relation = planner.chain(chain)?;
    planner.flush(&mut relation, []);
    planner.program.result = Some(planner.settle_as_value(&mut relation));
    Ok(planner.program)
}

#[derive(Default)]
struct Planner {
    program: Program,
    plans: usize,
    /// Numbers whatever else must be unique: internal columns, loops, parameters and folds.
    counter: usize,
    /// The columns that `with_watermark` has been given.
    event_times: Vec<String>,
    /// The columns that have been looked up since [`Planner::settle_literals`] last ran.
    unsettled: Vec<Slot>,
}

impl Planner {
    fn chain(&mut self, chain: Chain) -> Result<Relation> {
        let (plan, shape) = (PlanId(self.plans), self.slot());
        self.plans += 1;
        self.program.setup.push(Setup::Source(plan, shape, chain.source));
        let mut relation = Relation::new(plan, shape);
        for stage in chain.stages {
            self.stage(&mut relation, stage)?;
        }
        Ok(relation)
    }

    fn stage(&mut self, relation: &mut Relation, stage: Stage) -> Result<()> {
        self.prepare_for(relation, &stage.kind);
        relation.stage_text = stage.text;
        let derives_types = matches!(
            stage.kind,
            StageKind::Aggregate { .. } | StageKind::Window { .. } | StageKind::Join(_)
        );
        match stage.kind {
            StageKind::Filter(terms) => self.filter(relation, terms)?,
            StageKind::Select(columns) => self.select(relation, columns, &stage.method)?,
            StageKind::WithColumn(columns) => self.with_columns(relation, columns)?,
            StageKind::Drop(columns) => self.drop(relation, &columns)?,
            StageKind::Rename(renames) => self.rename(relation, renames)?,
            StageKind::DropNulls(columns) => self.drop_nulls(relation, columns)?,
            StageKind::FillNull(columns) => self.fill_null(relation, columns)?,
            StageKind::Map(value) => self.map(relation, value)?,
            StageKind::FlatMap(value) => self.flat_map(relation, value)?,
            StageKind::Update(columns) => self.update(relation, columns)?,
            StageKind::Explode { position, element, is_outer } => {
                self.explode(relation, position, element, is_outer)?;
            }
            StageKind::Aggregate { grouping, keys, windows, results } => {
                self.aggregate(relation, grouping, keys, windows, results, &stage.method)?;
            }
            StageKind::Watermark(column, delay) => {
                self.watermark(relation, &column, delay, &stage.method)?;
            }
            StageKind::Window { partition_by, order_by, results } => {
                self.window(relation, partition_by, order_by, results)?;
                self.flow(relation, "Ranks", &stage.method);
            }
            StageKind::Join(join) => self.join(relation, join, &stage.method)?,
            StageKind::Sort(keys) => {
                let keys = self.sort_keys(relation, keys)?;
                self.flush(relation, keys.iter().map(|(key, _)| key));
                self.step(relation, Step::Sort(key_names(keys)));
                self.flow(relation, "Sorts", &stage.method);
            }
            StageKind::Limit(rows) => {
                self.flush(relation, []);
                let rows = self.parameter(Parameter::Rows(rows));
                self.step(relation, Step::Limit(rows));
                self.flow(relation, "Limits", &stage.method);
            }
            StageKind::Distinct => {
                self.settle(relation);
                self.step(relation, Step::Distinct);
                self.flow(relation, "Deduplicates", &stage.method);
            }
            StageKind::Offset(rows) => {
                self.flush(relation, []);
                let rows = self.parameter(Parameter::Rows(rows));
                self.step(relation, Step::Offset(rows));
                self.flow(relation, "Skips", &stage.method);
            }
            StageKind::DistinctBy(keys) => {
                let keys = keys.into_iter().map(|key| self.column(relation, key, "key"));
                let keys: Vec<Binding> = keys.collect::<Result<_>>()?;
                self.flush(relation, &keys);
                self.step(
                    relation,
                    Step::DistinctBy(keys.into_iter().map(|key| key.column).collect()),
                );
                self.flow(relation, "KeepsFirst", &stage.method);
            }
            StageKind::Combine(operation, right) => {
                self.combine(relation, *right, operation, &stage.method)?;
            }
            StageKind::Unpivot { label, value, columns } => {
                self.unpivot(relation, [label, value], &columns)?;
            }
            StageKind::Into(target) => {
                let earlier_rows = self.program.rows.len();
                let shape = self.settle_to_extend(relation);
                self.program.rows[earlier_rows..]
                    .iter_mut()
                    .for_each(|row| row.is_labelled = false);
                let spans = Spans::of(&target);
                let target = self.define(TypeExpr::Written(Box::new(target)));
                self.program.body.push(Item::Supplies(shape, target, spans));
                self.step(relation, Step::Convert(target));
                relation.restart(target);
            }
        }
        if derives_types {
            self.settle_literals();
        }
        Ok(())
    }

    /// In `Dataset::from(vec![1, 2])` rustc settles on `i32` only at the end of the function. Until
    /// then it cannot know the type of a sum, or of a column that has become nullable.
    fn settle_literals(&mut self) {
        self.program.body.extend(self.unsettled.drain(..).map(Item::Settle));
    }

    fn sort_keys(
        &mut self,
        relation: &mut Relation,
        keys: Vec<SortKey>,
    ) -> Result<Vec<(Binding, Direction)>> {
        keys.into_iter()
            .map(|key| Ok((self.column(relation, key.value, "key")?, key.direction)))
            .collect()
    }

    fn number(&mut self) -> usize {
        self.counter += 1;
        self.counter
    }

    fn slot(&mut self) -> Slot {
        self.program.slots += 1;
        Slot(self.program.slots - 1)
    }

    fn define(&mut self, ty: TypeExpr) -> Slot {
        let slot = self.slot();
        self.program.body.push(Item::Define(slot, ty));
        slot
    }

    /// The type that a method of the runtime's `Slot` gives.
    fn derive(&mut self, receiver: Slot, name: &'static str, argument: Option<Slot>) -> Slot {
        self.define(TypeExpr::Method { receiver, name, argument })
    }

    /// The type that one of the runtime's rules gives, which the user's code at `spans` can break.
    fn require(&mut self, subject: Slot, rule: &'static str, spans: Spans) -> Slot {
        self.define(TypeExpr::Checked { rule, subject, spans })
    }

    /// A column that only this pipeline sees. `label` is what `explain` and errors call it.
    fn internal(&mut self, label: &str, ty: Slot) -> Binding {
        Binding { ty, column: format!("#{} {label}", self.number()), fields: Vec::new(), side: 0 }
    }

    fn parameter(&mut self, value: Parameter) -> usize {
        let number = self.number();
        self.program.setup.push(Setup::Parameter(number, value));
        number
    }

    /// Has the runtime's `rule` decide what `stage` makes of a stream. It leaves a dataset as it is.
    fn flow(&mut self, relation: &Relation, rule: &'static str, stage: &Ident) {
        self.step(relation, Step::Flow(FlowRule::Named(rule), stage.span()));
    }

    fn step(&mut self, relation: &Relation, step: Step) {
        self.program.steps.push((relation.plan, step));
    }
}

fn key_names(keys: Vec<(Binding, Direction)>) -> Vec<(String, Direction)> {
    keys.into_iter().map(|(key, direction)| (key.column, direction)).collect()
}
