//! Joins.

use proc_macro2::Ident;
use syn::{Expr, Member, Result};

use super::Planner;
use super::columns::Relation;
use crate::editor::in_editor;
use crate::names;
use crate::pipeline::ir::{Binding, Code, FlowRule, Item, LoopEnd, Slot, Step, Test};
use crate::pipeline::syntax::{
    ColumnPath, Join, JoinKey, JoinKind, JoinOn, Nearest, RowExpr, Spans, Target, as_placeholder,
    unwrapped,
};

impl Planner {
    pub(super) fn join(&mut self, left: &mut Relation, join: Join, stage: &Ident) -> Result<()> {
        let Join { kind, gives_pairs, right, on, nearest } = join;
        let mut right = self.chain(right)?;
        right.stage_text.clone_from(&left.stage_text);
        let mut sides = [left, &mut right];
        let (keys, tests, using) = match on {
            JoinOn::Using(names) if gives_pairs => {
                (names.iter().map(key_named).collect(), Vec::new(), Vec::new())
            }
            JoinOn::Using(names) => (Vec::new(), Vec::new(), names),
            JoinOn::Condition { keys, filters, tests } => {
                for (side, filters) in sides.iter_mut().zip(filters) {
                    self.prepare_for_paths(
                        side,
                        &filters.iter().flat_map(RowExpr::columns).collect::<Vec<_>>(),
                    );
                    self.filter(side, filters)?;
                }
                (keys, tests, Vec::new())
            }
        };
        let shapes = sides.each_mut().map(|side| match kind {
            JoinKind::Semi | JoinKind::Anti => self.settle(side),
            _ if gives_pairs => self.settle(side),
            _ => self.settle_to_extend(side),
        });
        self.join_flows(&sides, kind, stage);
        if !using.is_empty() {
            return self.join_using(sides, shapes, kind, using);
        }
        let rows = match gives_pairs {
            true => Some(self.on_both(&mut sides, |planner, side| {
                planner.resolve(side, &[], Spans::at(stage.span()))
            })?),
            false => None,
        };
        let tests: Vec<Code> = tests
            .into_iter()
            .map(|test| self.code_on_both(&mut sides, test))
            .collect::<Result<_>>()?;
        if let Some(nearest) = nearest {
            return self.asof_join(sides, shapes, (keys, tests), *nearest);
        }
        let keys = self.join_keys(&mut sides, keys)?;
        let [left, right] = sides;
        let tested_in = self.match_loop(left, tests);
        self.step(left, Step::Join { right: right.plan, kind, keys, tested_in });
        match rows {
            Some([left_row, right_row]) => {
                let pair = self.derive(left_row.ty, "paired", Some(right_row.ty));
                self.step(left, Step::Pair([left_row.column, right_row.column], pair));
                left.restart(pair);
            }
            None => self.reshape(left, shapes, kind),
        }
        Ok(())
    }

    /// The number of the loop that tests each match, if there is anything to test.
    fn match_loop(&mut self, left: &mut Relation, tests: Vec<Code>) -> Option<usize> {
        (!tests.is_empty()).then(|| {
            tests.into_iter().for_each(|test| left.test(Test::Code(test)));
            self.fuse(left, Vec::new(), LoopEnd::Rows)
        })
    }

    fn asof_join(
        &mut self,
        mut sides: [&mut Relation; 2],
        shapes: [Slot; 2],
        (mut keys, tests): (Vec<JoinKey>, Vec<Code>),
        Nearest { values, is_forward, is_strict, shared }: Nearest,
    ) -> Result<()> {
        // The values are computed and checked as keys are.
        keys.push(values);
        let mut keys = self.join_keys(&mut sides, keys)?;
        let by = keys.pop().expect("it was just added");
        let [left, right] = sides;
        let own = shared.iter().map(|name| self.resolve_column(left, name));
        let own: Vec<Binding> = own.collect::<Result<_>>()?;
        let (kind, tested_in) = (JoinKind::Left, self.match_loop(left, tests));
        self.step(left, Step::Join { right: right.plan, kind, keys, tested_in });
        let names = shared.iter().map(names::text).collect();
        self.step(left, Step::Nearest { by, is_forward, is_strict, shared: names });
        self.reshape(left, shapes, kind);
        shared.into_iter().zip(own).for_each(|(name, column)| left.note(name, Some(column)));
        Ok(())
    }

    /// That a row has no match is known only once the other side has ended.
    fn join_flows(&mut self, [left, right]: &[&mut Relation; 2], kind: JoinKind, stage: &Ident) {
        match kind {
            JoinKind::Inner => {}
            JoinKind::Left | JoinKind::Semi | JoinKind::Anti => {
                self.flow(right, "Exhaustible", stage)
            }
            JoinKind::Right => self.flow(left, "Exhaustible", stage),
            JoinKind::Full => {
                [left, right].iter().for_each(|side| self.flow(side, "Exhaustible", stage))
            }
        }
        self.step(left, Step::Flow(FlowRule::Join(right.plan), stage.span()));
    }

    fn on_both<T>(
        &mut self,
        [left, right]: &mut [&mut Relation; 2],
        mut each: impl FnMut(&mut Planner, &mut Relation) -> Result<T>,
    ) -> Result<[T; 2]> {
        Ok([each(self, left)?, each(self, right)?])
    }

    fn code_on_both(&mut self, sides: &mut [&mut Relation; 2], expr: RowExpr) -> Result<Code> {
        let mut operands = Vec::new();
        for reference in &expr.references {
            if let Target::Column(ColumnPath { side, members }) = &reference.target {
                operands.push(Binding {
                    side: *side,
                    ..self.resolve(sides[*side], members, reference.spans)?
                });
            }
        }
        Ok(Code { expr, operands, stage: sides[0].stage_text.clone() })
    }

    /// Computes the keys that are not plain columns, and gives the columns of each pair.
    fn join_keys(
        &mut self,
        sides: &mut [&mut Relation; 2],
        keys: Vec<JoinKey>,
    ) -> Result<Vec<[String; 2]>> {
        let mut pairs = Vec::new();
        for JoinKey { sides: [left, right], operator } in keys {
            let (left, right) = (self.code(sides[0], left)?, self.code(sides[1], right)?);
            let parts = columns_of_tuple(&left).into_iter().zip(columns_of_tuple(&right));
            let equated =
                parts.filter_map(|(left, right)| Some(Item::Equated([left?, right?], operator)));
            self.program.body.extend(equated);
            let pair = [self.stored(sides[0], left, "key"), self.stored(sides[1], right, "key")];
            self.require_same_key(&pair, operator);
            pairs.push(pair);
        }
        for (side, relation) in sides.iter_mut().enumerate() {
            self.flush(relation, pairs.iter().map(|pair| &pair[side]));
        }
        Ok(pairs.into_iter().map(|pair| pair.map(|key| key.column)).collect())
    }

    fn require_same_key(&mut self, pair: &[Binding; 2], span: proc_macro2::Span) {
        self.program.body.push(Item::SameKey(pair[0].ty, pair[1].ty, span));
    }

    fn join_using(
        &mut self,
        sides: [&mut Relation; 2],
        shapes: [Slot; 2],
        kind: JoinKind,
        using: Vec<Member>,
    ) -> Result<()> {
        let mut keys = Vec::new();
        for name in &using {
            let left = self.resolve_column(sides[0], name)?;
            // A name that neither side has is then reported once. An editor has to look in both.
            if !in_editor() {
                sides[1].restart(self.derive(left.ty, "before", Some(shapes[1])));
            }
            let pair = [left, self.resolve_column(sides[1], name)?];
            self.require_same_key(&pair, names::span(name));
            let [left, right] = pair;
            keys.push(match kind {
                JoinKind::Right => right,
                JoinKind::Full => {
                    Binding { ty: self.derive(left.ty, "passing_nulls_to", Some(right.ty)), ..left }
                }
                _ => left,
            });
        }
        let [left, right] = sides;
        self.step(left, Step::JoinUsing { right: right.plan, kind, keys: keys.clone() });
        self.reshape(left, shapes, kind);
        if !matches!(kind, JoinKind::Semi | JoinKind::Anti) {
            using.into_iter().zip(keys).for_each(|(name, key)| left.note(name, Some(key)));
        }
        Ok(())
    }

    fn reshape(&mut self, relation: &mut Relation, [left, right]: [Slot; 2], kind: JoinKind) {
        if matches!(kind, JoinKind::Semi | JoinKind::Anti) {
            return;
        }
        let mut side = |shape, can_be_absent| {
            if can_be_absent { self.derive(shape, "maybe_absent", None) } else { shape }
        };
        let left = side(left, matches!(kind, JoinKind::Right | JoinKind::Full));
        let right = side(right, matches!(kind, JoinKind::Left | JoinKind::Full));
        relation.restart(self.derive(left, "joined", Some(right)));
    }
}

/// For each part of a key that is a tuple, its type if it is a plain column.
fn columns_of_tuple(key: &Code) -> Vec<Option<Slot>> {
    let Expr::Tuple(tuple) = unwrapped(&key.expr.body) else { return Vec::new() };
    tuple.elems.iter().map(|part| Some(key.operands[as_placeholder(part)?].ty)).collect()
}

/// `l.name == r.name`.
fn key_named(name: &Member) -> JoinKey {
    let span = names::span(name);
    JoinKey {
        sides: [0, 1]
            .map(|side| RowExpr::of_column(ColumnPath { side, members: vec![name.clone()] }, span)),
        operator: span,
    }
}
