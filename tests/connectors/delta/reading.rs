//! Which version an action reads, which files it opens, and what it says of a table that is amiss.

use super::*;

#[test]
fn each_action_reads_the_latest_version_unless_one_is_named() {
    let table = Table::of(&visits(0..3));
    let [latest, first] =
        [read::delta(&table), read::delta(&table).version(0)].map(|it| it.load::<Visit>().unwrap());
    assert_eq!(latest.count().unwrap(), 3);
    writer(&visits(3..5), SaveMode::Append).delta(&table).unwrap();
    assert_eq!((latest.collect().unwrap(), first.collect().unwrap()), (visits(0..5), visits(0..3)));
    assert!(latest.explain_string().contains("(version 1, 2 files)"));

    // Another table in the same place, which has come just as far.
    fs::remove_dir_all(&table).unwrap();
    (7..9).for_each(|id| writer(&visits(id..id + 1), SaveMode::Append).delta(&table).unwrap());
    assert_eq!(latest.collect().unwrap(), visits(7..9));
    assert_eq!(
        assert_fails(first.collect(), &["has since been deleted"]).kind(),
        ErrorKind::InputChanged
    );

    Dataset::range(0..3)
        .write()
        .mode(SaveMode::Overwrite)
        .overwrite_schema(true)
        .delta(&table)
        .unwrap();
    assert_eq!(
        assert_fails(latest.count(), &["no longer fits", "`id`"]).kind(),
        ErrorKind::InputChanged
    );
}

#[test]
fn files_that_a_filter_rules_out_are_not_opened() {
    let table = Table::new();
    for first in [0, 100] {
        writer(&visits(first..first + 100), SaveMode::Append)
            .partition_by(["site"])
            .delta(&table)
            .unwrap();
    }
    let is_needed = |file: &PathBuf| {
        let name = file.file_name().unwrap().to_str().unwrap();
        file.parent().unwrap().ends_with("site=plain")
            && json!(table.actions(1, "add")).to_string().contains(name)
    };
    table
        .data_files()
        .iter()
        .filter(|file| !is_needed(file))
        .for_each(|file| fs::write(file, "no").unwrap());
    let rows = read::delta(&table).load::<Visit>().unwrap();
    let some =
        pipeline!(rows.filter(_.id >= 190 && _.site? == "plain").select(_.id)).collect().unwrap();
    assert_eq!(some.iter().map(|row| row.id).collect::<Vec<_>>(), [190, 194, 198]);
    // The log has the counts and the keys.
    assert_eq!(pipeline!(rows.filter(_.site.is_none())).count().unwrap(), 50);
    assert_fails(rows.collect(), &["site=", ".parquet"]);
}

#[test]
fn skipping_never_loses_a_row_whose_statistics_are_inexact() {
    #[derive(Encoder, Clone, Debug, PartialEq)]
    struct Reading {
        at: Timestamp,
        name: String,
        amount: Decimal<2>,
        level: f64,
    }
    let (mut random, table) = (fastrand::Rng::with_seed(5), Table::new());
    let mut reading = |number: usize| Reading {
        at: Timestamp::from_epoch_micros(random.i64(-3000..3000)),
        name: "x".repeat(random.usize(30..34))
            + ["a", "\u{7f}", "\u{fffd}", "\u{10ffff}z", "😀"][number % 5],
        amount: format!("{}.01", 10i128.pow(random.u32(0..30)) + 1).parse().unwrap(),
        level: [f64::NAN, f64::INFINITY, -0.0, 0.1, f64::NEG_INFINITY][random.usize(0..5)],
    };
    let all: Vec<Reading> = (0..24).map(&mut reading).collect();
    for file in all.chunks(2) {
        Dataset::from(file.to_vec()).write().mode(SaveMode::Append).delta(&table).unwrap();
    }
    let rows = read::delta(&table).load::<Reading>().unwrap();
    let count = |keeps: &dyn Fn(&Reading) -> bool| all.iter().filter(|row| keeps(row)).count();
    for Reading { at, name, amount, level } in all.clone() {
        let name: &str = name.leak();
        assert_eq!(pipeline!(rows.filter(_.at == at)).count().unwrap(), count(&|row| row.at == at));
        assert_eq!(
            pipeline!(rows.filter(_.name == name)).count().unwrap(),
            count(&|row| row.name == name)
        );
        assert_eq!(
            pipeline!(rows.filter(_.amount == amount)).count().unwrap(),
            count(&|row| row.amount == amount)
        );
        assert_eq!(
            pipeline!(rows.filter(_.level >= level)).count().unwrap(),
            count(&|row| row.level >= level)
        );
    }
}

#[test]
fn types_are_checked_at_load_and_values_name_their_file() {
    #[derive(Encoder)]
    struct Wrong {
        id: i32,
        sitte: String,
    }
    #[derive(Encoder)]
    struct Strict {
        site: String,
    }
    let table = Table::of(&visits(0..5));
    let parts = ["my table", "`id` is i64 and cannot be read as i32", "did you mean `site`?"];
    assert_fails(read::delta(&table).load::<Wrong>(), &parts);
    let error = assert_fails(
        read::delta(&table).load::<Strict>().unwrap().collect(),
        &["make it an `Option`"],
    );
    assert_eq!(
        (error.file(), error.row(), error.column()),
        (Some(&*table.data_files()[0]), Some(4), Some("site"))
    );
}

#[test]
fn what_is_no_table_or_no_version_says_so() {
    let table = Table::new();
    assert_eq!(assert_fails(read::delta(&table).frame(), &["my table"]).kind(), ErrorKind::Io);
    fs::create_dir(&table).unwrap();
    assert_fails(read::delta(&table).frame(), &["no Delta table"]);
    (0..3).for_each(|id| writer(&visits(id..id + 1), SaveMode::Append).delta(&table).unwrap());
    assert_fails(read::delta(&table).version(3).frame(), &["no version 3", "latest is 2"]);
    assert_fails(read::delta(&table.data_files()[0]).frame(), &["a Delta table is a folder"]);
    assert_fails(read::parquet(&table).frame(), &["Delta table", "read::delta"]);

    let count = || read::delta(&table).frame()?.count();
    let second = fs::read_to_string(table.commit_path(1)).unwrap();
    fs::write(table.commit_path(1), &second[..second.len() - 30]).unwrap();
    assert_fails(count(), &["my table", "damaged"]);
    fs::remove_file(table.commit_path(1)).unwrap();
    assert_fails(count(), &["my table", "damaged"]);
}

#[test]
fn a_feature_that_cannot_be_read_is_refused_by_name() {
    let table = Table::of(&visits(0..3));
    table.alter([&["variantType"], &[]], |_, columns| {
        let variant =
            json!({ "name": "extra", "type": "variant", "nullable": true, "metadata": {} });
        columns.as_array_mut().unwrap().push(variant);
    });
    assert_fails(read::delta(&table).frame(), &["variantType", "`extra`"]);
    assert_eq!(table.sorted(), visits(0..3));
    table.alter([&["somethingNew"], &[]], |_, _| {});
    assert_fails(read::delta(&table).frame(), &["my table", "somethingNew"]);
}

#[test]
fn a_widened_column_is_read_from_files_of_both_types() {
    let table = Table::new();
    Dataset::from(vec![0.1f32]).write().delta(&table).unwrap();
    table.alter([&["typeWidening"], &[]], |_, columns| {
        columns[0]["type"] = "double".into();
        columns[0]["metadata"]["delta.typeChanges"] =
            json!([{ "fromType": "float", "toType": "double" }]);
    });
    Dataset::from(vec![0.1f64]).write().mode(SaveMode::Append).delta(&table).unwrap();
    let numbers = read::delta(&table).load::<f64>().unwrap();
    assert_eq!(numbers.collect().unwrap(), [f64::from(0.1f32), 0.1]);
    assert_eq!(pipeline!(numbers.filter(_.value > 0.1)).collect().unwrap(), [f64::from(0.1f32)]);
}

#[test]
fn a_shallow_clone_reads_the_files_of_another_table() {
    let (original, clone) = (Table::of(&visits(0..3)), Table::of(&[]));
    let mut add = original.actions(0, "add").remove(0);
    let folder =
        original.path.to_str().unwrap().replace('%', "%25").replace(' ', "%20").replace('#', "%23");
    add["path"] = format!("file:{folder}/{}", add["path"].as_str().unwrap()).into();
    clone.commit(&[json!({ "add": add })]);
    assert_eq!(clone.sorted(), visits(0..3));
}
