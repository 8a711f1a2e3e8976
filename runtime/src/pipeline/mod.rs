//! Builds the plan of one `pipeline!`, from what the macro says in column names.
//!
//! rustc has checked every name and type by the time this runs, so nothing here can fail. Columns
//! that the macro computes have internal names until an [`Edit`] gives them the user's.

mod edits;

use std::ops::Deref;
use std::sync::Arc;

use arrow_schema::DataType;

pub use self::edits::Edit;
use crate::Dataset;
use crate::aggregates::{Folds, WindowFunction};
use crate::data::{Layout, Schema, SchemaColumn};
use crate::kernel::{Code, Kernel, Label, Loop, Program, Slot};
use crate::keys::Direction;
use crate::plan::{
    Aggregates, GroupingSets, JoinKind, JoinSide, Plan, Projection, SetOperation, SortKey,
    WindowColumn,
};

type Name = &'static str;

#[derive(Clone, Copy)]
pub enum Subtotals {
    None,
    /// The name of the grouping id's column.
    Rollup(Name),
    Cube(Name),
}

pub struct PlanBuilder(pub(crate) Plan);

/// The flow of a pipeline whose rows come to an end: it gives a `Dataset`.
pub struct Finite;

/// What a pipeline can start from: a dataset, a stream, or any pointer to one.
#[diagnostic::on_unimplemented(
    message = "a pipeline works on a `Dataset`, but this is `{Self}`",
    label = "not a `Dataset`",
    note = "a `Result` needs `?` after it, a `DataFrame` needs `.as_typed::<YourStruct>()?`, \
            and a `Vec` needs `Dataset::from(..)`"
)]
pub trait Start<T> {
    /// `Finite`, or the kind of stream.
    type Flow;

    fn start(&self) -> (PlanBuilder, Slot<T>, Slot<Self::Flow>);
}

#[diagnostic::do_not_recommend]
impl<T> Start<T> for Dataset<T> {
    type Flow = Finite;

    fn start(&self) -> (PlanBuilder, Slot<T>, Slot<Finite>) {
        (PlanBuilder(self.plan.clone()), Slot::new(), Slot::new())
    }
}

#[diagnostic::do_not_recommend]
impl<T, Pointer: Deref<Target: Start<T>>> Start<T> for Pointer {
    type Flow = <Pointer::Target as Start<T>>::Flow;

    fn start(&self) -> (PlanBuilder, Slot<T>, Slot<Self::Flow>) {
        (**self).start()
    }
}

impl PlanBuilder {
    pub(crate) fn finish(self) -> Plan {
        self.edit(&[]).0
    }

    fn schema(&self) -> &Schema {
        self.0.schema()
    }

    pub(crate) fn position(&self, name: &str) -> usize {
        self.schema()
            .position(name)
            .unwrap_or_else(|| unreachable!("rustc checked that `{name}` exists"))
    }

    fn positions(&self, names: &[Name]) -> Vec<usize> {
        names.iter().map(|name| self.position(name)).collect()
    }

    fn sort_keys(&self, keys: &[(Name, Direction)]) -> Vec<SortKey> {
        keys.iter().map(|&(name, direction)| (self.position(name), direction)).collect()
    }

    fn columns(&self) -> impl Iterator<Item = (SchemaColumn, Projection)> + '_ {
        self.schema().iter().cloned().zip((0..).map(Projection::Column))
    }

    fn project(
        &self,
        columns: impl IntoIterator<Item = (SchemaColumn, Projection)>,
    ) -> PlanBuilder {
        PlanBuilder(self.0.project(columns))
    }

    fn kernel(&self, program: &Program, spec: Loop) -> Kernel {
        let inputs: Vec<usize> = spec.inputs.iter().map(|(name, _)| self.position(name)).collect();
        Kernel::new(Code::generated(program, spec, self.schema(), &inputs), inputs)
    }

    /// Each output is its name, its type, and which of the loop's inputs it is computed from.
    pub fn run_loop(
        self,
        program: &Program,
        spec: Loop,
        outputs: &[(Name, Layout, &'static [usize])],
    ) -> PlanBuilder {
        let kernel = self.kernel(program, spec);
        let output = |(name, layout, reads): &(Name, Layout, &[usize])| {
            (layout.column(name), reads.to_vec())
        };
        PlanBuilder(self.0.run_loop(kernel, outputs.iter().map(output).collect()))
    }

    /// Adds the whole row, whose type is `layout`, as the column `name`.
    pub fn pack(self, name: Name, layout: &Layout) -> PlanBuilder {
        let width = layout.schema().len();
        let source = if layout.field_names.is_some() {
            Projection::Struct((0..width).collect())
        } else {
            Projection::Column(0)
        };
        self.project(self.columns().chain([(layout.column(name), source)]))
    }

    /// Makes the values of the column `name`, whose type is `layout`, the rows.
    pub fn unpack(self, name: Name, layout: &Layout) -> PlanBuilder {
        let column = self.position(name);
        let source = |field| {
            if layout.field_names.is_some() {
                Projection::Field { column, field }
            } else {
                Projection::Column(column)
            }
        };
        self.project(layout.schema().iter().cloned().zip((0..).map(source)))
    }

    /// Keeps the columns that the type `layout` has.
    pub fn convert(self, layout: &Layout) -> PlanBuilder {
        let column = |column: &SchemaColumn| {
            (column.clone(), Projection::Column(self.position(&column.name)))
        };
        self.project(layout.schema().iter().map(column).collect::<Vec<_>>())
    }

    /// Each key is the column that holds it, its name in the result, and its type.
    pub fn aggregate<F: Folds>(
        self,
        program: &Program,
        spec: Loop,
        keys: &[(Name, Name, Layout)],
        subtotals: Subtotals,
        (folds, counted): (F, &[(usize, Name)]),
        results: &[(Name, Layout)],
    ) -> PlanBuilder {
        let mut finishers = Vec::new();
        folds.finishers(&mut finishers);
        let kernel = self.kernel(program, spec);
        let counted = counted.iter().map(|&(number, name)| (number, self.position(name)));
        let folds = Aggregates::new(kernel, Arc::new(folds), finishers, counted);
        self.aggregate_erased(keys, subtotals, folds, results)
    }

    fn aggregate_erased(
        self,
        keys: &[(Name, Name, Layout)],
        subtotals: Subtotals,
        folds: Aggregates,
        results: &[(Name, Layout)],
    ) -> PlanBuilder {
        let sets: Option<(GroupingSets, Name)> = match subtotals {
            Subtotals::None => None,
            Subtotals::Rollup(id) => {
                Some(((0..=keys.len()).map(|left_out| (1 << left_out) - 1).collect(), id))
            }
            Subtotals::Cube(id) => Some(((0..1 << keys.len()).collect(), id)),
        };
        let sets = sets.map(|(sets, id)| (sets, SchemaColumn::new(id, DataType::Int64, false)));
        let keys = keys
            .iter()
            .map(|(from, name, layout)| (self.position(from), layout.column(name)))
            .collect();
        let results = results.iter().map(|(name, layout)| layout.column(name)).collect();
        PlanBuilder(self.0.aggregate(keys, sets, folds, results))
    }

    /// Adds the column `hashes`, for an `approx_count_distinct` of the column `values`.
    pub fn value_hashes(self, values: Name, hashes: Name) -> PlanBuilder {
        PlanBuilder(self.0.with_value_hashes(self.position(values), hashes))
    }

    pub fn distinct(self) -> PlanBuilder {
        PlanBuilder(self.edit(&[]).0.distinct())
    }

    pub fn distinct_by(self, keys: &[Name]) -> PlanBuilder {
        PlanBuilder(self.0.distinct_by(self.positions(keys)))
    }

    /// Columns are matched by name. Sides of one type need not have a different name for each.
    pub fn combine(self, right: PlanBuilder, operation: SetOperation) -> PlanBuilder {
        let (left, right) = (self.edit(&[]), right.edit(&[]));
        let names = || left.schema().iter().map(|column| &*column.name);
        if names().eq(right.schema().iter().map(|column| &*column.name)) {
            return PlanBuilder(left.0.combined(operation, &right.0));
        }
        let positions = names().map(|name| right.position(name));
        let right =
            right.project(positions.map(|at| (right.schema()[at].clone(), Projection::Column(at))));
        PlanBuilder(left.0.combined(operation, &right.0))
    }

    /// Each of `columns` is its name in the plan, and the user's. `stage` is the stage's text.
    pub fn unpivot(
        self,
        stage: &'static [&'static str],
        columns: &[(Name, Name)],
        added: [(Name, Layout); 2],
    ) -> PlanBuilder {
        let columns: Vec<_> =
            columns.iter().map(|&(name, label)| (self.position(name), label)).collect();
        let added = added.map(|(name, layout)| layout.column(name));
        PlanBuilder(self.0.unpivot(&columns, added, Label::Stages(stage)))
    }

    pub fn sort(self, keys: &[(Name, Direction)]) -> PlanBuilder {
        let keys = self.sort_keys(keys);
        PlanBuilder(self.0.sort(keys))
    }

    pub fn limit(self, rows: usize) -> PlanBuilder {
        PlanBuilder(self.0.limit(rows))
    }

    pub fn offset(self, rows: usize) -> PlanBuilder {
        PlanBuilder(self.0.offset(rows))
    }

    /// Each column is its name, its type, its function, and the column of its argument.
    pub fn window(
        self,
        partition_by: &[Name],
        order_by: &[(Name, Direction)],
        columns: Vec<(Name, Layout, WindowFunction, Option<Name>)>,
    ) -> PlanBuilder {
        let column = |(name, layout, function, argument): (Name, Layout, _, Option<Name>)| {
            let argument = argument.map(|name| self.position(name));
            (layout.column(name), WindowColumn { function, argument })
        };
        let columns = columns.into_iter().map(column).collect();
        PlanBuilder(self.0.window(self.positions(partition_by), self.sort_keys(order_by), columns))
    }

    /// `condition` tests each match, and says for each of its inputs whether it is the right side's.
    pub fn join(
        self,
        right: PlanBuilder,
        kind: JoinKind,
        keys: &[(Name, Name)],
        condition: Option<(&Program, Loop, &[bool])>,
    ) -> PlanBuilder {
        let condition = condition.map(|(program, spec, on_right)| {
            let position = |((name, _), &on_right): (&(Name, bool), &bool)| match on_right {
                true => self.schema().len() + right.position(name),
                false => self.position(name),
            };
            let inputs: Vec<usize> = spec.inputs.iter().zip(on_right).map(position).collect();
            let pair = self.schema().iter().chain(right.schema().iter()).cloned().collect();
            Kernel::new(Code::generated(program, spec, &pair, &inputs), inputs)
        });
        let (left_keys, right_keys): (Vec<Name>, Vec<Name>) = keys.iter().copied().unzip();
        let side = |builder: PlanBuilder, keys: &[Name]| JoinSide {
            keys: builder.positions(keys),
            plan: builder.0,
        };
        PlanBuilder(Plan::join(
            kind,
            [side(self, &left_keys), side(right, &right_keys)],
            Vec::from_iter(condition),
        ))
    }

    /// Makes the left join that was just planned an as-of join. `direction` says whether it looks
    /// forward, and whether it is strict. The `shared` names are the left side's from here on.
    pub fn nearest(self, by: [Name; 2], direction: (bool, bool), shared: &[Name]) -> PlanBuilder {
        PlanBuilder(self.0.as_of(by, direction, shared))
    }

    /// Joins on columns of the same name. Each comes first in the result, once, with the given type.
    pub fn join_using(
        self,
        right: PlanBuilder,
        kind: JoinKind,
        keys: &[(Name, Layout)],
    ) -> PlanBuilder {
        let places: Vec<(usize, usize)> = keys
            .iter()
            .map(|(name, _)| (self.position(name), self.schema().len() + right.position(name)))
            .collect();
        let pairs: Vec<(Name, Name)> = keys.iter().map(|&(name, _)| (name, name)).collect();
        let joined = self.join(right, kind, &pairs, None);
        if matches!(kind, JoinKind::Semi | JoinKind::Anti) {
            return joined;
        }
        let merged = keys.iter().zip(&places).map(|((_, layout), &(left, right))| {
            let source = match kind {
                JoinKind::Right => Projection::Column(right),
                JoinKind::Full => Projection::Coalesce(left, right),
                _ => Projection::Column(left),
            };
            (joined.schema()[left].with_nullable(layout.nullable), source)
        });
        let others = joined
            .columns()
            .filter(|(column, _)| keys.iter().all(|(name, _)| *name != &*column.name));
        joined.project(merged.chain(others).collect::<Vec<_>>())
    }

    /// Makes the rows pairs, whose type is `layout`, of the two columns named.
    pub fn pair(self, names: [Name; 2], layout: &Layout) -> PlanBuilder {
        self.project(
            layout
                .schema()
                .iter()
                .cloned()
                .zip(names.map(|name| Projection::Column(self.position(name)))),
        )
    }
}
