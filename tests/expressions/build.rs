//! Writes random pipelines for `random` to run. `FUSELINE_EXPRESSION_SEED` chooses others.

#[path = "random/tree.rs"]
mod tree;

use std::cell::Cell;
use std::{env, fs, path::Path};

use tree::{Case, Number, Stage, Tree, Truth};

const SEED_VARIABLE: &str = "FUSELINE_EXPRESSION_SEED";

struct Writer {
    stage: Stage,
    integer: &'static str,
    /// In a join's condition, columns come from each side in turn.
    is_right: Cell<bool>,
}

impl Writer {
    fn column(&self, name: char) -> String {
        match self.stage {
            Stage::SemiJoin | Stage::AntiJoin if self.is_right.replace(!self.is_right.get()) => {
                format!("r.{name}")
            }
            Stage::SemiJoin | Stage::AntiJoin | Stage::JoinKey | Stage::NullSafeKey => {
                format!("l.{name}")
            }
            Stage::BetweenAggregates | Stage::BetweenWindows => format!("first(_.{name})"),
            _ => format!("_.{name}"),
        }
    }

    fn present(&self, name: char) -> String {
        self.column(name) + if matches!(name, 'x' | 'y' | 'w') { "?" } else { "" }
    }

    fn number(&self, number: &Number) -> String {
        match number {
            Number::Column(name) => self.present(*name),
            Number::Literal(value) => value.to_string(),
            Number::Operator(sign, sides) => {
                format!("({} {sign} {})", self.number(&sides[0]), self.number(&sides[1]))
            }
            Number::Negative(inner) => format!("(-{})", self.number(inner)),
            Number::If(condition, branches) => {
                let [then, otherwise] = branches.each_ref().map(|branch| self.number(branch));
                format!("(if {} {{ {then} }} else {{ {otherwise} }})", self.truth(condition))
            }
            Number::Coalesce(name, value) => format!("{}.unwrap_or({value})", self.column(*name)),
            Number::From(truth) => format!("{}::from({})", self.integer, self.truth(truth)),
        }
    }

    fn truth(&self, truth: &Truth) -> String {
        match truth {
            Truth::Column(name) => self.present(*name),
            Truth::Compare(sign, sides) => {
                format!("({} {sign} {})", self.number(&sides[0]), self.number(&sides[1]))
            }
            Truth::NullSafe(sides) => {
                format!("null_safe({} == {})", self.number(&sides[0]), self.number(&sides[1]))
            }
            Truth::IsNull(name) => format!("{}.is_none()", self.column(*name)),
            Truth::Not(inner) => format!("!{}", self.truth(inner)),
            Truth::And(sides) => {
                format!("({} && {})", self.truth(&sides[0]), self.truth(&sides[1]))
            }
            Truth::Or(sides) => format!("({} || {})", self.truth(&sides[0]), self.truth(&sides[1])),
        }
    }
}

/// Stages that leave the columns `id` and `out`.
fn stages(stage: Stage, e: &str) -> String {
    match stage {
        Stage::Filter => format!("filter({e}).with_column(out = _.a)"),
        Stage::FilterOfComputed => format!(
            "with_column(a = {{ _.a }}).filter(_.a == _.a).filter({e}).with_column(out = _.a)"
        ),
        Stage::SemiJoin => {
            format!("semi_join(rows, |l, r| l.id == r.id && ({e} || false)).with_column(out = _.a)")
        }
        Stage::AntiJoin => {
            format!("anti_join(rows, |l, r| l.id == r.id && ({e} || false)).with_column(out = _.a)")
        }
        Stage::Select => format!("select(_.id, out = {e})"),
        Stage::WithColumn => format!("with_column(out = {e})"),
        Stage::Map => format!("map({e}).select(id = 0, out = _.value)"),
        Stage::FlatMap => format!("flat_map([(_.id, {e})]).select(id = _.0, out = _.1)"),
        Stage::Explode => format!("explode(out = [{e}])"),
        Stage::FillNull => format!("fill_null(x = {e}).with_column(out = _.x)"),
        Stage::GroupKey => format!("group_by(_.id, out = {e}).agg(n = count())"),
        Stage::AggregateArgument | Stage::BetweenAggregates => {
            let out =
                if stage == Stage::AggregateArgument { format!("max({e})") } else { e.to_owned() };
            format!("group_by(_.id).agg(out = {out})")
        }
        Stage::TotalArgument => format!("agg(id = 0, out = max({e}))"),
        Stage::WindowKey => format!("window(partition_by({e}), out = max(_.a))"),
        Stage::WindowArgument => format!("window(partition_by(_.id), out = max({e}))"),
        Stage::BetweenWindows => format!("window(partition_by(_.id), out = {e})"),
        Stage::SortKey => format!("sort_by({e}).with_column(out = _.a)"),
        Stage::JoinKey => format!("join(keys, |l, r| {e} == r.value).with_column(out = _.value)"),
        Stage::NullSafeKey => {
            format!("join(keys, |l, r| null_safe({e} == r.value)).with_column(out = _.value)")
        }
    }
}

fn pipeline(case: &Case) -> String {
    let (integer, variant) = if case.is_wide { ("i64", "Wide") } else { ("i32", "Narrow") };
    let writer = Writer { stage: case.stage, integer, is_right: Cell::new(false) };
    let expression = match &case.tree {
        Tree::Number(number) => writer.number(number),
        Tree::Truth(truth) => writer.truth(truth),
    };
    let filter = if case.is_filtered { ".filter(_.keep)" } else { "" };
    let chain = format!("rows{filter}.{}", stages(case.stage, &expression));
    format!(
        "({chain:?}, Pipeline::{variant}(|rows, keys| pipeline!({chain}.into::<Out<{integer}>>()))),\n"
    )
}

fn main() {
    println!("cargo::rerun-if-env-changed={SEED_VARIABLE}");
    let seed = env::var(SEED_VARIABLE).map_or(0, |seed| seed.parse().expect("a seed is a number"));
    let pipelines: String = tree::cases(seed).iter().map(pipeline).collect();
    let file = Path::new(&env::var_os("OUT_DIR").expect("cargo sets it")).join("pipelines.rs");
    fs::write(file, format!("({seed}, vec![\n{pipelines}])")).expect("the folder is ours");
}
