//! Every type through a table, and rows into a table whose types are not quite theirs.

use std::collections::BTreeMap;

use fuseline::chrono::{NaiveDateTime, NaiveTime, TimeDelta};

use super::*;

#[derive(Encoder, Clone, Debug, PartialEq)]
enum Payment {
    Cash,
    Card { digits: u16 },
}

#[derive(Encoder, Clone, Debug, PartialEq)]
pub(super) struct Everything {
    id: i64,
    flag: bool,
    small: (i8, i16, i32),
    unsigned: (u8, u16, u32, u64),
    count: u32,
    huge: i128,
    floats: (f32, f64),
    price: Decimal<3>,
    #[encoder(rename = "Full Name")]
    name: Option<String>,
    bytes: Vec<u8>,
    day: Date,
    at: Timestamp,
    local: NaiveDateTime,
    wait: TimeDelta,
    lists: Vec<Option<Vec<u32>>>,
    map: BTreeMap<String, Option<(u8, String)>>,
    payment: Option<Payment>,
}

pub(super) fn everything() -> Vec<Everything> {
    let row = |id: i64| {
        let is_odd = id % 2 == 1;
        let at = Timestamp::from_epoch_micros(if is_odd {
            -20_000_000_000_000_001
        } else {
            id * 1_000_001
        });
        Everything {
            id,
            flag: is_odd,
            small: if is_odd {
                (i8::MIN, i16::MIN, i32::MIN)
            } else {
                (i8::MAX, i16::MAX, i32::MAX)
            },
            unsigned: if is_odd { (0, 0, 0, 0) } else { (u8::MAX, u16::MAX, u32::MAX, u64::MAX) },
            count: u32::MAX - id as u32,
            huge: 10i128.pow(38) - 1 - i128::from(id),
            floats: (0.1 * id as f32, if is_odd { f64::INFINITY } else { f64::MIN_POSITIVE }),
            price: if is_odd { decimal!(-0.001) } else { decimal!(12345678901234567890.120) },
            name: [Some("=1+1 é\n\"/%"), None, Some("null")][id as usize % 3].map(Into::into),
            bytes: vec![0xFF; id as usize],
            day: if is_odd { date!("1500-02-28") } else { date!("2024-02-29") },
            at,
            local: "2024-03-31T02:30:00.000001".parse().unwrap(),
            wait: TimeDelta::microseconds(-id),
            lists: (0..id as u32)
                .map(|len| (len != 1).then(|| vec![u32::MAX; len as usize]))
                .collect(),
            map: (0..id)
                .map(|key| (key.to_string(), (key != 1).then(|| (255, "x".into()))))
                .collect(),
            payment: [Some(Payment::Cash), Some(Payment::Card { digits: 65535 }), None]
                [id as usize % 3]
                .clone(),
        }
    };
    (0..6).map(row).collect()
}

pub(super) const KEYS: [&str; 7] = ["flag", "count", "price", "Full Name", "day", "at", "local"];

fn by_id(table: impl AsRef<Path>) -> Vec<Everything> {
    let rows = read::delta(table).load::<Everything>().unwrap();
    pipeline!(rows.sort_by(_.id)).collect().unwrap()
}

#[test]
fn every_type_comes_back_as_a_column_and_as_a_partition_key() {
    for keys in [&[][..], &KEYS] {
        let (table, rows) = (Table::new(), Dataset::from(everything()));
        let writer =
            rows.write().partition_by(keys.iter().copied()).mode(SaveMode::OverwritePartitions);
        writer.delta(&table).unwrap();
        writer.delta(&table).unwrap();
        assert_eq!(by_id(&table), everything());
    }
}

#[test]
fn a_table_of_the_first_release_is_read() {
    assert_eq!(
        by_id(Path::new(env!("CARGO_MANIFEST_DIR")).join("data/delta/version-1")),
        everything()
    );
}

#[test]
fn what_delta_cannot_hold_is_refused() {
    let table = Table::new();
    assert_fails(
        Dataset::from(vec![(1, NaiveTime::MIN)]).write().delta(&table),
        &["`_2`", "time of day"],
    );
    let empty = Dataset::from(vec![Visit { id: 1, site: Some(String::new()) }]).write();
    assert_fails(empty.clone().partition_by(["site"]).delta(&table), &["`site`", "back as null"]);
    assert_fails(
        empty.clone().partition_by(["sight"]).delta(&table),
        &["`sight`", "no such column"],
    );
    assert_fails(empty.partition_by(["id", "site"]).delta(&table), &["not partitioned by"]);
    assert!(!table.path.exists());
}

#[test]
fn rows_take_the_tables_types_only_where_no_value_changes() {
    #[derive(Encoder, Debug, PartialEq)]
    struct Narrow {
        #[encoder(rename = "Item Count")]
        count: i16,
        inner: Option<(i8,)>,
    }
    #[derive(Encoder)]
    struct Loose<C, I> {
        inner: I,
        item_count: C,
    }
    fn append<C: Encoder, I: Encoder>(
        table: &Table,
        item_count: C,
        inner: I,
    ) -> fuseline::Result<()> {
        Dataset::from(vec![Loose { inner, item_count }]).write().mode(SaveMode::Append).delta(table)
    }
    let table = Table::new();
    Dataset::from(Vec::<Narrow>::new()).write().delta(&table).unwrap();
    append(&table, Some(7i64), (-3i64,)).unwrap();
    assert_fails(append(&table, 40_000, (0,)), &["my table", "`Item Count`", "40000", "short"]);
    assert_fails(append(&table, 1, (128,)), &["`inner._1`", "128", "byte"]);
    assert_fails(append(&table, None::<i16>, (0,)), &["`Item Count`", "allows no null"]);
    assert_fails(append(&table, 1.0, (0,)), &["it is double, and the table's is short"]);
    assert_fails(append(&table, 1, (0, 0)), &["`inner._2`", "no such column"]);
    let lacking = Dataset::from(vec![Loose { inner: (0,), item_count: 0 }]);
    assert_fails(
        pipeline!(lacking.select(_.inner)).write().mode(SaveMode::Append).delta(&table),
        &["lack this column"],
    );
    let rows = read::delta(&table).load::<Narrow>().unwrap().collect().unwrap();
    assert_eq!(
        (rows, table.data_files().len()),
        (vec![Narrow { count: 7, inner: Some((-3,)) }], 1)
    );

    let signed = Table::new();
    Dataset::from(vec![-1i64]).write().delta(&signed).unwrap();
    assert_fails(read::delta(&signed).load::<u32>().unwrap().collect(), &["-1", "u32"]);
}

#[test]
fn a_float_column_takes_exact_integers_and_text_that_is_all_null() {
    let table = Table::new();
    Dataset::from(vec![Some(0.5)]).write().delta(&table).unwrap();
    let append = |rows: fuseline::write::Writer| rows.mode(SaveMode::Append).delta(&table);
    append(Dataset::from(vec![Some(1i64 << 53), None]).write()).unwrap();
    append(Dataset::from(vec![None::<String>]).write()).unwrap();
    for rounded in [(1 << 53) + 1, i64::MAX] {
        assert_fails(
            append(Dataset::from(vec![rounded]).write()),
            &[&rounded.to_string(), "double"],
        );
    }
    assert_fails(append(Dataset::from(vec!["1".to_owned()]).write()), &["it is string"]);
    let rows = read::delta(&table).load::<Option<f64>>().unwrap().collect().unwrap();
    assert_eq!(rows, [Some(0.5), Some(2f64.powi(53)), None, None]);
}

#[test]
fn a_local_time_adds_its_feature_to_those_of_the_table() {
    let times = vec![(NaiveDateTime::default(),)];
    for has_features in [false, true] {
        let table = Table::of(&visits(0..1));
        if has_features {
            table.alter([&["deletionVectors"], &[]], |_, _| {});
        }
        let replacing = Dataset::from(times.clone()).write().overwrite_schema(true);
        replacing.mode(SaveMode::Overwrite).delta(&table).unwrap();
        assert_eq!(
            read::delta(&table).load::<(NaiveDateTime,)>().unwrap().collect().unwrap(),
            times
        );
        let expected = if has_features {
            json!(["deletionVectors", "timestampNtz"])
        } else {
            json!(["timestampNtz"])
        };
        assert_eq!(table.actions(table.version(), "protocol")[0]["readerFeatures"], expected);
    }
}
