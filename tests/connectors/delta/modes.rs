//! What each save mode, and each option of a write, leaves in a table.

use super::*;

#[test]
fn random_writes_leave_what_a_model_does_in_every_version() {
    for seed in 0..4 {
        let (mut random, table) = (fastrand::Rng::with_seed(seed), Table::new());
        let (is_partitioned, mut next_id) = (seed % 2 == 0, 0);
        let mut versions: Vec<Vec<Visit>> = Vec::new();
        for _ in 0..16 {
            let first = next_id;
            next_id += random.i64(0..6);
            let (rows, mut model) =
                (visits(first..next_id), versions.last().cloned().unwrap_or_default());
            let modes = [
                SaveMode::Append,
                SaveMode::Append,
                SaveMode::Overwrite,
                SaveMode::OverwritePartitions,
            ];
            let mode = random.choice(modes).unwrap();
            model.retain(|old| match mode {
                SaveMode::Append => true,
                SaveMode::Overwrite => false,
                _ => !rows.iter().any(|new| !is_partitioned || new.site == old.site),
            });
            model.extend(rows.clone());
            // Only the first write has to say how the table is partitioned.
            let keys = (is_partitioned && (versions.is_empty() || random.bool())).then_some("site");
            writer(&rows, mode).partition_by(keys).delta(&table).unwrap();
            if versions.last() != Some(&model) {
                versions.push(model);
            }
            assert_eq!(table.version() as usize, versions.len() - 1, "seed {seed}");
        }
        for (version, model) in versions.iter().enumerate() {
            let read = read::delta(&table).version(version as u64).load::<Visit>().unwrap();
            let mut rows = read.collect().unwrap();
            assert_eq!(read.count().unwrap(), model.len());
            if is_partitioned {
                rows.sort();
            }
            assert_eq!(&rows, model, "seed {seed}, version {version}");
        }
    }
}

#[test]
fn an_existing_table_is_an_error_or_is_ignored() {
    let table = Table::of(&visits(0..3));
    assert_fails(
        writer(&visits(3..4), SaveMode::ErrorIfExists).delta(&table),
        &["my table", "exists"],
    );
    writer(&visits(3..4), SaveMode::Ignore).delta(&table).unwrap();
    assert_eq!((table.sorted(), table.version()), (visits(0..3), 0));
}

#[test]
fn a_job_overwrites_the_table_that_it_reads() {
    let table = Table::of(&visits(0..10));
    let rows = read::delta(&table).load::<Visit>().unwrap();
    pipeline!(rows.filter(_.id < 4)).write().mode(SaveMode::Overwrite).delta(&table).unwrap();
    assert_eq!(rows.collect().unwrap(), visits(0..4));
}

#[test]
fn a_folder_of_other_files_does_not_become_a_table() {
    let table = Table::new();
    writer(&visits(0..3), SaveMode::Append).parquet(&table).unwrap();
    for mode in [SaveMode::Append, SaveMode::Overwrite] {
        assert_fails(writer(&visits(3..4), mode).delta(&table), &["no Delta table", "part-"]);
    }
    assert_eq!(read::parquet(&table).load::<Visit>().unwrap().collect().unwrap(), visits(0..3));
}

#[test]
fn nor_does_one_whose_partitions_start_with_an_underscore() {
    let (table, rows) = (Table::new(), Dataset::from(vec![(1, 2)]).write());
    rows.clone().partition_by(["_1"]).parquet(&table).unwrap();
    assert_fails(rows.delta(&table), &["no Delta table", "_1=1"]);
}

#[test]
fn a_failed_job_leaves_no_file_and_no_table() {
    let ids = Dataset::range(0..400_000);
    let failing = pipeline!(
        ids.select(id = 1 / (399_999 - _.value), site = Some(format!("{}", _.value % 3)))
    );
    let (absent, table) = (Table::new(), Table::of(&visits(0..3)));
    assert!(failing.write().partition_by(["site"]).delta(&absent).is_err());
    assert!(!absent.path.exists());
    assert!(failing.write().mode(SaveMode::Overwrite).delta(&table).is_err());
    assert_eq!((table.sorted(), table.data_files().len()), (visits(0..3), 1));
}

#[test]
fn a_partition_gets_few_files_however_its_rows_are_scattered() {
    let table = Table::new();
    writer(&visits(0..4), SaveMode::Append).partition_by(["site"]).delta(&table).unwrap();
    writer(&visits(4..100_000), SaveMode::Append).delta(&table).unwrap();
    assert!(table.actions(1, "add").len() <= 16);
    assert_eq!(table.sorted(), visits(0..100_000));
    let other = writer(&visits(0..4), SaveMode::Append).partition_by(["id"]).delta(&table);
    assert_fails(other, &["partitioned by [site], and not by [id]"]);
}

#[test]
fn a_schema_changes_only_when_that_is_asked_for() {
    #[derive(Encoder, Debug, PartialEq)]
    struct Scored {
        id: i64,
        score: Option<f64>,
    }
    let table = Table::of(&visits(0..1));
    let scores = Dataset::from(vec![Scored { id: 1, score: Some(0.5) }]).write();
    for mode in [SaveMode::Append, SaveMode::Overwrite] {
        assert_fails(
            scores.clone().mode(mode).delta(&table),
            &["`score`", "[id, site]", "merge_schema"],
        );
    }
    scores.clone().mode(SaveMode::Append).merge_schema(true).delta(&table).unwrap();
    let read = read::delta(&table).load::<Scored>().unwrap();
    assert_eq!(
        read.collect().unwrap(),
        [Scored { id: 0, score: None }, Scored { id: 1, score: Some(0.5) }]
    );
    assert_eq!(table.sorted()[1], Visit { id: 1, site: None });

    let replacing = scores.overwrite_schema(true);
    assert_fails(
        replacing.clone().mode(SaveMode::Append).delta(&table),
        &["needs `SaveMode::Overwrite`"],
    );
    replacing.mode(SaveMode::Overwrite).partition_by(["id"]).delta(&table).unwrap();
    assert_eq!(read::delta(&table).frame().unwrap().column_names(), ["id", "score"]);
    assert_eq!(read.collect().unwrap(), [Scored { id: 1, score: Some(0.5) }]);
    assert_eq!(table.actions(2, "metaData")[0]["id"], table.actions(0, "metaData")[0]["id"]);
}

#[test]
fn a_transaction_is_written_once_also_after_a_checkpoint() {
    let table = Table::new();
    let write = |id: i64, application: &str, version| {
        let rows = writer(&visits(id..id + 1), SaveMode::Append);
        rows.transaction_id(application, version).delta(&table).unwrap();
    };
    write(0, "nightly", 7);
    (1..12).for_each(|id| write(id, "hourly", id as u64));
    (0..10).for_each(|version| fs::remove_file(table.commit_path(version)).unwrap());
    [("nightly", 7), ("nightly", 6), ("hourly", 11)]
        .into_iter()
        .for_each(|(name, version)| write(99, name, version));
    write(12, "nightly", 8);
    assert_eq!(table.sorted(), visits(0..13));
    assert_fails(read::delta(&table).version(3).frame(), &["no longer has", "version 3"]);
}

#[test]
fn a_feature_that_a_write_cannot_honour_is_refused_by_name() {
    type Change = fn(&mut Value, &mut Value);
    let cases: [(&str, Change); 7] = [
        ("rowTracking", |_, _| {}),
        ("somethingNew", |_, _| {}),
        ("checkConstraints", |table, _| {
            table["configuration"]["delta.constraints.c"] = "id > 0".into()
        }),
        ("generatedColumns", |_, columns| {
            columns[0]["metadata"]["delta.generationExpression"] = "1".into()
        }),
        ("identityColumns", |_, columns| columns[0]["metadata"]["delta.identity.start"] = 1.into()),
        ("invariants", |_, columns| columns[0]["metadata"]["delta.invariants"] = "{}".into()),
        ("appendOnly", |table, _| table["configuration"]["delta.appendOnly"] = "true".into()),
    ];
    for (feature, change) in cases {
        let table = Table::of(&visits(0..3));
        table.alter([&[], &[feature, "domainMetadata"]], change);
        assert_fails(writer(&visits(3..4), SaveMode::Overwrite).delta(&table), &[feature]);
        assert_eq!((table.sorted(), table.data_files().len()), (visits(0..3), 1));
    }
    let table = Table::of(&visits(0..3));
    table.alter(
        [&["deletionVectors"], &["checkConstraints", "generatedColumns", "appendOnly"]],
        |_, _| {},
    );
    writer(&visits(3..4), SaveMode::Overwrite).delta(&table).unwrap();
    assert_eq!(table.sorted(), visits(3..4));
}

#[test]
fn timestamps_inside_commits_ascend_whatever_the_clock_says() {
    let (table, future) = (Table::of(&visits(0..1)), 1i64 << 50);
    table.alter([&[], &["inCommitTimestamp"]], |table, _| {
        table["configuration"] = json!({
            "delta.enableInCommitTimestamps": "true",
            "delta.inCommitTimestampEnablementVersion": "1",
            "delta.inCommitTimestampEnablementTimestamp": future.to_string(),
        });
    });
    let rest = fs::read_to_string(table.commit_path(1)).unwrap();
    let info = json!({ "commitInfo": { "inCommitTimestamp": future } });
    fs::write(table.commit_path(1), format!("{info}\n{rest}")).unwrap();
    writer(&visits(1..2), SaveMode::Append).delta(&table).unwrap();
    assert_eq!(table.actions(2, "commitInfo")[0]["inCommitTimestamp"], future + 1);
}
