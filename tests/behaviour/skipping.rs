//! Comparisons travel back to a scan, which leaves out what they rule out and nothing else.

use fuseline::prelude::*;
use parquet::arrow::ArrowWriter;
use parquet::file::properties::WriterProperties;

use crate::model::{assert_same, fields};

#[derive(Encoder, Clone)]
struct Reading {
    id: i32,
    /// Passes the greatest signed value halfway.
    serial: u64,
    level: Option<f64>,
    site: String,
    day: Date,
}

const ROWS: i32 = 1000;
const GROUP_ROWS: usize = 100;

fn readings() -> Vec<Reading> {
    let reading = |id: i32| Reading {
        id,
        serial: (1 << 63) - 500 + id as u64,
        level: (id % 7 > 0).then(|| if id % 50 == 0 { f64::NAN } else { f64::from(id - 500) }),
        site: format!("{}{id}", ["a", "m", "z", "é"][id as usize / 250]),
        day: date!("2020-01-01").add_days(id),
    };
    (0..ROWS).map(reading).collect()
}

fn scanned_rows<T>(dataset: &Dataset<T>) -> usize {
    let plan = dataset.explain_analyze_string().unwrap();
    let figures = plan.lines().last().unwrap().rsplit_once("  (").unwrap().1;
    figures.split(' ').next().unwrap().parse().unwrap()
}

#[test]
fn row_groups_are_skipped_by_their_statistics() {
    let (rows, file) = (readings(), tempfile::NamedTempFile::new().unwrap());
    let batch = Dataset::from(rows.clone()).to_record_batches().unwrap().remove(0);
    let settings = WriterProperties::builder().set_max_row_group_row_count(Some(GROUP_ROWS));
    let mut writer = ArrowWriter::try_new(&file, batch.schema(), Some(settings.build())).unwrap();
    writer.write(&batch).unwrap();
    writer.close().unwrap();
    let stored = read::parquet(file.path()).load::<Reading>().unwrap();

    macro_rules! check {
        ($groups:literal, |$row:ident| $condition:expr, $($filter:tt)*) => {{
            let found = pipeline!(stored.filter($($filter)*).select(_.id));
            let expected: Vec<i32> = rows.iter().filter(|$row| $condition).map(|row| row.id).collect();
            assert_same(&fields!(found, id), &expected);
            assert_eq!(scanned_rows(&found), $groups * GROUP_ROWS);
        }};
    }
    let (middle, from, to) = (1u64 << 63, date!("2020-07-01"), date!("2020-08-01"));
    check!(1, |r| r.id == 299, _.id == 299);
    check!(2, |r| r.id <= 100, 100 >= _.id);
    check!(0, |r| r.id < -1, _.id < -1);
    check!(5, |r| r.serial >= middle, _.serial >= middle);
    check!(2, |r| r.level.is_some_and(|level| level > 350.0), _.level? > 350.0);
    check!(3, |r| r.site.as_str() > "zz", _.site > "zz");
    check!(2, |r| (from..to).contains(&r.day), (from..to).contains(&_.day));
    check!(2, |r| r.id < 5 || r.id > 990, _.id < 5 || _.id > 990);
    check!(10, |r| r.id != 5, _.id != 5);

    let renamed = pipeline!(stored.select(id = _.serial, number = _.id));
    assert_eq!(scanned_rows(&pipeline!(renamed.filter(_.number < 150))), 2 * GROUP_ROWS);
    let first = stored.limit(150);
    assert_eq!(pipeline!(first.filter(_.id >= 140)).count().unwrap(), 10);
}

#[test]
fn partition_folders_are_skipped_by_their_names() {
    let folder = tempfile::tempdir().unwrap();
    let (rows, path) = (Dataset::from(readings()), folder.path().join("readings"));
    let by_year = pipeline!(rows.select(_.id, year = _.day.year()));
    by_year.write().partition_by(["year"]).parquet(&path).unwrap();

    #[derive(Encoder)]
    struct Stored {
        id: i32,
        year: i32,
    }
    let stored = read::parquet(&path).load::<Stored>().unwrap();
    let found = pipeline!(stored.filter(_.year == 2021));
    assert_same(&fields!(found, id), &(366..731).collect::<Vec<_>>());
    assert_eq!(scanned_rows(&found), 365);
}
