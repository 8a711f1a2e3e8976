//! Random expressions over nullable and extreme values, in every stage that takes one, beside a model.

mod model;
mod tree;

use std::collections::BTreeSet;

use fastrand::Rng;
use fuseline::Job;
use fuseline::prelude::*;

use self::model::{Model, Outcome};
use self::tree::{Case, Stage, Tree, Truth};

const ROWS: i32 = 600;
const FAILURES_TRIED: usize = 3;

#[derive(Encoder, Clone, Debug)]
pub struct Row<T> {
    id: i32,
    a: T,
    b: T,
    x: Option<T>,
    y: Option<T>,
    v: bool,
    w: Option<bool>,
    keep: bool,
}

#[derive(Encoder)]
struct Out<T> {
    id: i32,
    out: Option<T>,
}

type Typed<T> = fn(&Dataset<Row<T>>, &Dataset<Option<T>>) -> Dataset<Out<T>>;
type Answer = Vec<(i32, Option<i128>)>;

enum Pipeline {
    Narrow(Typed<i32>),
    Wide(Typed<i64>),
}

#[allow(unused, unused_comparisons, clippy::all, reason = "generated")]
fn pipelines() -> (u64, Vec<(&'static str, Pipeline)>) {
    include!(concat!(env!("OUT_DIR"), "/pipelines.rs"))
}

impl Pipeline {
    fn run(&self, rows: &[Row<i128>], keys: &BTreeSet<Option<i128>>) -> fuseline::Result<Answer> {
        fn run<T: Encoder + TryFrom<i128> + Into<i128>>(
            pipeline: Typed<T>,
            rows: &[Row<i128>],
            keys: &BTreeSet<Option<i128>>,
        ) -> fuseline::Result<Answer> {
            let typed = |value: i128| T::try_from(value).ok().unwrap();
            let row = |&Row { id, a, b, x, y, v, w, keep }: &Row<i128>| Row {
                id,
                a: typed(a),
                b: typed(b),
                x: x.map(typed),
                y: y.map(typed),
                v,
                w,
                keep,
            };
            let keys = keys.iter().map(|key| key.map(typed)).collect();
            let found = pipeline(&rows.iter().map(row).collect(), &keys).collect()?;
            Ok(found.into_iter().map(|row| (row.id, row.out.map(T::into))).collect())
        }
        match *self {
            Pipeline::Narrow(pipeline) => run(pipeline, rows, keys),
            Pipeline::Wide(pipeline) => run(pipeline, rows, keys),
        }
    }
}

impl Case {
    fn limits(&self) -> (i128, i128) {
        match self.is_wide {
            true => (i64::MIN.into(), i64::MAX.into()),
            false => (i32::MIN.into(), i32::MAX.into()),
        }
    }

    fn rows(&self, random: &mut Rng) -> Vec<Row<i128>> {
        let (least, most) = self.limits();
        let extremes =
            [least, least + 1, most, most - 1, most / 2 + 1, most.isqrt(), most.isqrt() + 1];
        let number = |random: &mut Rng| match random.u8(..4) {
            0 => random.choice(extremes).unwrap(),
            _ => random.i128(-3..=3),
        };
        let row = |id| {
            let [a, b, x, y] = [(); 4].map(|()| number(random));
            let [x, y] = [x, y].map(|value| (random.u8(..3) > 0).then_some(value));
            let w = random.choice([None, Some(false), Some(true)]).unwrap();
            Row { id, a, b, x, y, v: random.bool(), w, keep: true }
        };
        (0..ROWS).map(row).collect()
    }

    /// The expression's value, where a condition's is whether the row passes.
    fn outcome(&self, row: &Row<i128>) -> Outcome<i128> {
        let (least, most) = self.limits();
        let model = Model { row, range: least..=most };
        match &self.tree {
            _ if self.stage == Stage::FillNull && row.x.is_some() => Ok(row.x),
            Tree::Number(number) => model.number(number),
            Tree::Truth(truth) => {
                let passes = model.is(true, truth)?;
                assert!(
                    model.truth(truth).ok().is_none_or(|value| (value == Some(true)) == passes)
                );
                Ok(Some(passes.into()))
            }
        }
    }

    /// What the stage makes of rows that have these values.
    fn answer(&self, mut rows: Vec<(&Row<i128>, Option<i128>)>) -> Answer {
        if self.stage == Stage::SortKey {
            rows.sort_by_key(|&(_, value)| value);
        }
        let each = rows.iter().filter_map(|&(row, value)| {
            let out = match self.stage {
                Stage::Filter | Stage::FilterOfComputed | Stage::SemiJoin => {
                    (value == Some(1)).then_some(Some(row.a))?
                }
                Stage::AntiJoin => (value == Some(0)).then_some(Some(row.a))?,
                Stage::FlatMap | Stage::Explode | Stage::JoinKey => Some(value?),
                Stage::SortKey => Some(row.a),
                Stage::WindowKey => {
                    rows.iter().filter(|peer| peer.1 == value).map(|peer| peer.0.a).max()
                }
                _ => value,
            };
            Some((if self.stage == Stage::Map { 0 } else { row.id }, out))
        });
        match self.stage {
            Stage::TotalArgument => vec![(0, each.filter_map(|(_, value)| value).max())],
            _ => each.collect(),
        }
    }

    /// Gives how many failures were seen.
    fn check(&self, text: &str, pipeline: &Pipeline, random: &mut Rng) -> usize {
        let all = self.rows(random);
        let (good, bad): (Vec<_>, Vec<_>) = all.iter().partition(|row| self.outcome(row).is_ok());
        let valued: Vec<_> = good.iter().map(|&row| (row, self.outcome(row).unwrap())).collect();
        let keys = valued.iter().map(|&(_, value)| value).collect();
        let marked = all.iter().map(|row| Row { keep: self.outcome(row).is_ok(), ..row.clone() });
        let rows: Vec<_> = marked.filter(|row| row.keep || self.is_filtered).collect();

        let mut found =
            pipeline.run(&rows, &keys).unwrap_or_else(|error| panic!("{text}: {error}"));
        if self.stage != Stage::SortKey {
            found.sort_by_key(|&(id, _)| id);
        }
        assert_eq!(found, self.answer(valued), "{text}");

        // A pure condition after an `&&` may be tested first, and spare the row that would fail.
        let may_be_spared = matches!(self.tree, Tree::Truth(Truth::And(_)));
        let tried = &bad[..if may_be_spared { 0 } else { bad.len().min(FAILURES_TRIED) }];
        for &failing in tried {
            let mut rows: Vec<_> =
                rows.iter().filter(|row| row.id != failing.id).cloned().collect();
            rows.insert(random.usize(..=rows.len()), failing.clone());
            let operands = self.outcome(failing).unwrap_err();
            let error = pipeline.run(&rows, &keys).err().map(|error| error.to_string());
            let is_right =
                error.as_ref().is_some_and(|error| error.contains(&format!(" is {operands}: ")));
            assert!(is_right, "{text} should fail at {operands}, in {failing:?}: {error:?}");
        }
        tried.len()
    }
}

#[test]
fn random_expressions_follow_sqls_rules() {
    let (seed, pipelines) = pipelines();
    let (mut random, mut failures) = (Rng::with_seed(seed), 0);
    for (case, (text, pipeline)) in tree::cases(seed).iter().zip(&pipelines) {
        for job in [Job::new(), Job::new().optimize(false)] {
            failures += job.run(|| case.check(text, pipeline, &mut random));
        }
    }
    assert!(failures > pipelines.len());
}
