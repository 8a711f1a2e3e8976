//! Random expressions over nulls and extreme values, in every stage, against a model of SQL's rules.
//!
//! Each runs on all the rows, where it must fail if the model does, and then on just the rows that
//! the model does not fail on, so that an error from a removed row is caught too.

mod rules;

use std::collections::BTreeMap;

use fastrand::Rng;
use fuseline::frame::{JoinType, expr};
use fuseline::prelude::*;
use fuseline::{ErrorKind, Job, Result};
use rules::{Cell, Fault, Formula, Generator, Type};

const ID: Type = Type::Integer(32);
const COLUMNS: [(&str, Type); 8] = [
    ("b", Type::Integer(8)),
    ("i", Type::Integer(32)),
    ("l", Type::Integer(64)),
    ("m", Type::Decimal(8, 2)),
    ("w", Type::Decimal(36, 2)),
    ("v", Type::Decimal(34, 4)),
    ("ok", Type::Boolean),
    ("due", Type::Date),
];
const CASES: u64 = 100;

/// A cell for each of [`COLUMNS`], and then the row's id.
type Row = Vec<Cell>;
type Lines = std::result::Result<Vec<String>, Fault>;

struct Table {
    rows: Vec<Row>,
    frame: DataFrame,
    /// What its columns' names end in.
    suffix: &'static str,
}

fn cell(random: &mut Rng, of: Type) -> Cell {
    let one = of.one();
    let choices = match of {
        Type::Boolean => vec![0, 1],
        Type::Date => vec![-719_162, -1, 0, 1, 2_932_896],
        _ => vec![of.least(), of.greatest(), 0, 0, -one, one, one, 2 * one, one + 1, one / 2, -1],
    };
    random.choice(choices).filter(|_| random.u8(..5) > 0)
}

fn id(row: &Row) -> Cell {
    row[COLUMNS.len()]
}

impl Table {
    fn new(seed: u64, len: i128, suffix: &'static str) -> Table {
        let mut random = Rng::with_seed(seed);
        let mut row =
            |id| COLUMNS.iter().map(|&(_, of)| cell(&mut random, of)).chain([Some(id)]).collect();
        let rows: Vec<Row> = (0..len).map(&mut row).collect();
        let columns = || COLUMNS.into_iter().chain([("id", ID)]);
        let names: Vec<_> = columns().map(|(name, _)| format!("{name}{suffix}")).collect();
        let mut text = names.join(",");
        for row in &rows {
            let cells: Vec<_> = columns().zip(row).map(|((_, of), &cell)| of.text(cell)).collect();
            text += &format!("\n{}", cells.join(",").replace("NULL", ""));
        }
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("table.csv");
        std::fs::write(&path, text).unwrap();
        let schema: Vec<_> =
            columns().map(|(name, of)| format!("{name}{suffix} {}", of.ddl())).collect();
        let frame = read::csv(&path).schema(schema.join(", ")).frame().unwrap().cache();
        assert_eq!(frame.collect().unwrap().len(), rows.len());
        Table { rows, frame, suffix }
    }

    /// `start` is where its cells are in the rows that a formula is given.
    fn columns(&self, start: usize) -> Vec<Formula> {
        let column = |(&(name, of), at)| Formula::column(&format!("{name}{}", self.suffix), of, at);
        COLUMNS.iter().zip(start..).map(column).collect()
    }

    /// Filters by a condition that the optimizer may move, or by one that it may not.
    fn only(&self, is_movable: bool, keeps: impl Fn(&Row) -> bool) -> Table {
        let rows: Vec<Row> = self.rows.iter().filter(|row| keeps(row)).cloned().collect();
        let ids = rows.iter().map(|row| id(row).unwrap() as i32).chain([-1]);
        let own = col(format!("id{}", self.suffix));
        let frame = self.frame.filter(if is_movable { own } else { own + 0 }.is_in(ids)).unwrap();
        Table { rows, frame, ..*self }
    }
}

fn line(cells: impl IntoIterator<Item = (Type, Cell)>) -> String {
    let texts: Vec<_> = cells.into_iter().map(|(of, cell)| of.text(cell)).collect();
    format!("[{}]", texts.join(","))
}

fn sorted(mut lines: Vec<String>) -> Vec<String> {
    lines.sort();
    lines
}

/// The rows with the optimizer on and off. An error must be one of arithmetic, in this stage.
#[track_caller]
fn answers(stage: &str, sql: &str, frame: Result<DataFrame>) -> [Lines; 2] {
    let frame = frame.unwrap_or_else(|error| panic!("{sql}: {error}"));
    [true, false].map(|is_on| match Job::new().optimize(is_on).run(|| frame.collect()) {
        Ok(rows) => Ok(rows.iter().map(ToString::to_string).collect()),
        Err(error) => {
            let text = error.to_string();
            assert!(
                error.kind() == ErrorKind::Overflow || text.contains("by zero"),
                "{sql}: {text}"
            );
            assert!(
                error.value().is_some() && text.ends_with(&format!("`{stage}`")),
                "{sql}: {text}"
            );
            Err(Fault)
        }
    })
}

#[track_caller]
fn assert_ordered(stage: &str, sql: &str, frame: Result<DataFrame>, expected: Lines) {
    for found in answers(stage, sql, frame) {
        assert_eq!(found, expected, "{stage}: {sql}");
    }
}

#[track_caller]
fn assert_unordered(stage: &str, sql: &str, frame: Result<DataFrame>, expected: Lines) {
    let expected = expected.map(sorted);
    for found in answers(stage, sql, frame) {
        assert_eq!(found.map(sorted), expected, "{stage}: {sql}");
    }
}

/// Calls `check` with each random formula, on a table and on the rows of it that have a value.
fn for_each_case(generate: fn(&mut Generator) -> Formula, check: impl Fn(&Table, &Formula)) {
    let table = Table::new(1, 40, "");
    for seed in 0..CASES {
        let (random, columns) = (&mut Rng::with_seed(seed), &table.columns(0));
        let formula = generate(&mut Generator { random, columns });
        check(&table, &formula);
        let sound = table.only(seed % 2 == 0, |row| formula.on(row).is_ok());
        if sound.rows.len() < table.rows.len() {
            check(&sound, &formula);
        }
    }
}

fn values(table: &Table, formula: &Formula) -> std::result::Result<Vec<(Cell, Cell)>, Fault> {
    table.rows.iter().map(|row| Ok((formula.on(row)?, id(row)))).collect()
}

#[test]
fn select_and_with_column() {
    for_each_case(
        |generator| generator.any(3),
        |table, formula| {
            let (sql, frame) = (&formula.sql, &table.frame);
            let lines = || {
                Ok(values(table, formula)?
                    .into_iter()
                    .map(|(x, _)| line([(formula.of, x)]))
                    .collect())
            };
            let selected = frame.select([expr(sql)]).unwrap();
            assert_eq!(
                selected.schema().fields()[0].data_type.to_string(),
                formula.of.ddl(),
                "{sql}"
            );
            assert_ordered("select", sql, Ok(selected), lines());
            let added = frame.with_column("x", expr(sql)).and_then(|frame| frame.select(["x"]));
            assert_ordered("with_column", sql, added, lines());
        },
    );
}

#[test]
fn filter() {
    for_each_case(
        |generator| generator.condition(3),
        |table, test| {
            let kept = table.rows.iter().filter(|row| test.on(row) == Ok(Some(1)));
            let expected = Ok(kept.map(|row| line([(ID, id(row))])).collect());
            let fails = values(table, test).is_err();
            let frame = table.frame.filter(&test.sql).and_then(|frame| frame.select(["id"]));
            let [optimized, written] = answers("filter", &test.sql, frame);
            // A row that one term rejects need not meet the others.
            assert!(!fails || written.is_err() || test.sql.contains(" AND "), "{}", test.sql);
            for found in [optimized, written].into_iter().filter(|found| found.is_ok() || !fails) {
                assert_eq!(found, expected, "{}", test.sql);
            }
        },
    );
}

#[test]
fn sort_keys() {
    for_each_case(
        |generator| generator.any(2),
        |table, key| {
            let in_order = values(table, key).map(|mut rows| {
                rows.sort();
                rows.into_iter().map(|(_, id)| line([(ID, id)])).collect()
            });
            let frame = table.frame.sort([expr(&key.sql)]).and_then(|frame| frame.select(["id"]));
            assert_ordered("sort", &key.sql, frame, in_order);
        },
    );
}

#[test]
fn group_keys() {
    for_each_case(
        |generator| generator.any(2),
        |table, key| {
            let counts = values(table, key).map(|rows| {
                let mut counts = BTreeMap::new();
                rows.into_iter().for_each(|(key, _)| *counts.entry(key).or_insert(0) += 1);
                counts
                    .into_iter()
                    .map(|(x, count)| line([(key.of, x), (ID, Some(count))]))
                    .collect()
            });
            assert_unordered(
                "group_by",
                &key.sql,
                table.frame.group_by([expr(&key.sql)]).count(),
                counts,
            );
        },
    );
}

#[test]
fn aggregate_arguments() {
    for_each_case(
        |generator| generator.any(2),
        |table, value| {
            let expected = values(table, value).map(|rows| {
                let present = || rows.iter().filter_map(|(x, _)| *x);
                let picked = [present().min(), present().max(), present().next()];
                let cells = picked.into_iter().map(|x| (value.of, x));
                vec![line(cells.chain([(ID, Some(present().count() as i128))]))]
            });
            let all = ["min", "max", "first", "count"]
                .map(|name| expr(&format!("{name}({})", value.sql)));
            assert_ordered("agg", &value.sql, table.frame.agg(all), expected);
        },
    );
}

#[test]
fn expressions_between_aggregates() {
    const GROUPS: i128 = 25;
    let table = Table::new(2, 40, "");
    let group = |row: &Row| id(row).unwrap() % GROUPS;
    let results = |key: i128| -> Row {
        let cells = |at: usize| {
            table.rows.iter().filter(move |row| group(row) == key).filter_map(move |row| row[at])
        };
        let greatest = (0..COLUMNS.len()).map(|at| cells(at).max());
        greatest.chain([cells(1).reduce(|x, y| x + y), cells(3).reduce(|x, y| x + y)]).collect()
    };
    let greatest = COLUMNS.map(|(name, of)| (format!("max({name})"), of));
    let sums = [("sum(i)".into(), Type::Integer(64)), ("sum(m)".into(), Type::Decimal(18, 2))];
    let columns = greatest.into_iter().chain(sums).enumerate();
    let columns: Vec<_> = columns.map(|(at, (sql, of))| Formula::column(&sql, of, at)).collect();
    for seed in 0..CASES {
        let formula = Generator { random: &mut Rng::with_seed(seed), columns: &columns }.any(2);
        let outcomes: Vec<_> = (0..GROUPS).map(|key| formula.on(&results(key))).collect();
        let sound = table.only(seed % 2 == 0, |row| outcomes[group(row) as usize].is_ok());
        for table in [&table, &sound] {
            let keys = (0..GROUPS).filter(|&key| table.rows.iter().any(|row| group(row) == key));
            let row = |key| Ok(line([(ID, Some(key)), (formula.of, outcomes[key as usize]?)]));
            let groups = table.frame.group_by([col("id") % GROUPS as i32]);
            assert_unordered(
                "agg",
                &formula.sql,
                groups.agg([expr(&formula.sql)]),
                keys.map(row).collect(),
            );
        }
    }
}

/// A condition, and the right operand of its equality if every right row is hashed by it. An `OR`
/// keeps a random test from being another such key.
fn join_condition(random: &mut Rng, sides: [&[Formula]; 2]) -> (Formula, Option<Formula>) {
    let [left, right] = sides.map(|columns| {
        let (depth, mut generator) = (random.u32(..2), Generator { random, columns });
        generator.number(depth)
    });
    let key = left.compared("=", right.clone());
    let guard = Generator { random, columns: sides[0] }.condition(1);
    let test = Generator { random, columns: &sides.concat() }.condition(2);
    let [own, other] = sides.map(|columns| Generator { random, columns }.number_column());
    match random.u8(..6) {
        0 => (test.connected("OR", key), None),
        1 => (key.connected("AND", test.connected("OR", guard)), Some(right)),
        2 | 3 => (guard.connected("AND", key), Some(right)),
        4 => (own.compared("=", other).connected("AND", key).connected("AND", test), None),
        _ => (own.compared("<", other).connected("AND", key), None),
    }
}

fn joined(how: JoinType, sides: [&Table; 2], matches: impl Fn(&Row, &Row) -> bool) -> Vec<String> {
    use JoinType::*;
    let pair = |left: Cell, right: Cell| line([(ID, left), (ID, right)]);
    let mut lines = Vec::new();
    for left in &sides[0].rows {
        let found: Vec<_> = sides[1].rows.iter().filter(|right| matches(left, right)).collect();
        match (how, found.is_empty()) {
            (Semi, false) | (Anti, true) => lines.push(line([(ID, id(left))])),
            (Semi | Anti, _) => {}
            (Left | Full, true) => lines.push(pair(id(left), None)),
            _ => lines.extend(found.iter().map(|right| pair(id(left), id(right)))),
        }
    }
    let is_alone = |right: &&Row| !sides[0].rows.iter().any(|left| matches(left, right));
    if matches!(how, Right | Full) {
        lines.extend(sides[1].rows.iter().filter(is_alone).map(|right| pair(None, id(right))));
    }
    sorted(lines)
}

#[test]
fn join_conditions() {
    use JoinType::*;
    let (left, right) = (Table::new(3, 16, ""), Table::new(4, 8, "2"));
    let columns = [left.columns(0), right.columns(COLUMNS.len() + 1)];
    for seed in 0..2 * CASES {
        let (on, hashed) = join_condition(&mut Rng::with_seed(seed), [&columns[0], &columns[1]]);
        let how = [Inner, Left, Right, Full, Semi, Anti][seed as usize % 6];
        let outcome = |left: &Row, right: &Row| on.on(&[&left[..], right].concat());
        let has_key =
            |row: &Row| hashed.iter().all(|key| key.on(&[&row[..], row].concat()).is_ok());
        let right = right.only(seed % 5 < 2, has_key);
        let sound = left
            .only(seed % 5 < 3, |row| right.rows.iter().all(|other| outcome(row, other).is_ok()));
        for left in [&left, &sound].into_iter().filter(|_| !right.rows.is_empty()) {
            let ids: &[&str] = if matches!(how, Semi | Anti) { &["id"] } else { &["id", "id2"] };
            let frame =
                left.frame.join_on(&right.frame, &on.sql, how).and_then(|frame| frame.select(ids));
            let expected =
                joined(how, [left, &right], |left, right| outcome(left, right) == Ok(Some(1)));
            let fails = left.rows.len() > sound.rows.len();
            // A pair that another term rejects need not be tested, so an error may be missed.
            for found in answers("join_on", &on.sql, frame)
                .into_iter()
                .filter(|found| found.is_ok() || !fails)
            {
                assert_eq!(found.map(sorted).as_ref(), Ok(&expected), "{how:?} on {}", on.sql);
            }
        }
    }
}
