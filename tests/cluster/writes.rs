//! Executors write the files, and each row ends up in exactly one.

use std::path::{Path, PathBuf};

use fuseline::Result;
use fuseline::cluster::{Cluster, ClusterBuilder};
use fuseline::prelude::*;

use crate::data::{SALES, Sale, sales};
use crate::{Check, processes};

pub fn jobs(jobs: ClusterBuilder) -> ClusterBuilder {
    jobs.job("die while writing", die_while_writing)
        .job("write", write_every_way)
        .job("replace partitions", replace_partitions)
}

pub const EVERYWHERE: &[(&str, Check)] = &[("a killed executor costs no file", |cluster, data| {
    let (local, spread) = (tempfile::tempdir()?, tempfile::tempdir()?);
    std::fs::write(local.path().join("killed"), "")?;
    die_while_writing((data.to_owned(), local.path().to_owned()))?;
    cluster.run(die_while_writing, (data.to_owned(), spread.path().to_owned()))?;
    let files = contents(spread.path());
    assert_eq!(
        files.iter().map(|(_, text)| text.lines().count()).sum::<usize>(),
        20 * SALES as usize
    );
    assert!(
        files == contents(local.path()),
        "{:?}",
        files.iter().map(|file| &file.0).collect::<Vec<_>>()
    );
    Ok(())
})];

pub const OTHERS: &[(&str, Check)] = &[
    ("modes and layouts are as in a local run", |cluster, data| {
        let (local, spread) = (tempfile::tempdir()?, tempfile::tempdir()?);
        let rows = cluster.run(write_every_way, (data.to_owned(), spread.path().to_owned()))?;
        assert_eq!(rows, write_every_way((data.to_owned(), local.path().to_owned()))?);
        assert!(contents(spread.path()) == contents(local.path()));
        Ok(())
    }),
    ("only the written partitions are replaced", |cluster, _| {
        let folder = tempfile::tempdir()?;
        assert_replaces_partitions(cluster, folder.path().join("days"))
    }),
];

pub fn assert_replaces_partitions(cluster: &Cluster, path: PathBuf) -> Result<()> {
    let folder = tempfile::tempdir()?;
    let mut found = cluster.run(replace_partitions, (path, folder.path().join("killed")))?;
    assert!(folder.path().join("killed").exists());
    found.sort();
    let expected = (0..40).map(|id| match id % 4 {
        0 => (None, id),
        1 => (Some(String::new()), -id),
        2 => (Some("a".to_owned()), id),
        _ => (Some("b".to_owned()), -id),
    });
    let mut expected: Vec<_> = expected.collect();
    expected.sort();
    assert_eq!(found, expected);
    Ok(())
}

/// Negates two of four partitions of its own input, while an executor dies.
fn replace_partitions((path, killed): (PathBuf, PathBuf)) -> Result<Vec<(Option<String>, i64)>> {
    let write = |rows: Dataset<(Option<String>, i64)>| {
        rows.write().mode(SaveMode::OverwritePartitions).partition_by(["_1"]).parquet(&path)
    };
    let key = |id| [None, Some(""), Some("a"), Some("b")][id as usize % 4].map(String::from);
    write(Dataset::range(0..40).with_partitions(3).map(move |id| (key(id), id)))?;
    let rows = read::parquet(&path).load::<(Option<String>, i64)>()?;
    write(rows.filter(|_| false))?;
    assert!(write(rows.try_map(|row| if row.1 < 39 { Ok(row) } else { Err("too far") })).is_err());
    write(rows.filter(|row| row.1 % 2 == 1).map(move |(key, id)| {
        if id == 39 && std::fs::File::create_new(&killed).is_ok() {
            processes::kill_own_executor();
        }
        (key, -id)
    }))?;
    rows.collect()
}

/// Every file under `folder`, hidden ones too.
fn contents(folder: &Path) -> Vec<(PathBuf, String)> {
    let mut files = Vec::new();
    for entry in std::fs::read_dir(folder).unwrap().map(Result::unwrap) {
        let name = PathBuf::from(entry.file_name());
        match std::fs::read_to_string(entry.path()) {
            Ok(text) => files.push((name, text)),
            Err(_) => files.extend(
                contents(&entry.path()).into_iter().map(|(inner, text)| (name.join(inner), text)),
            ),
        }
    }
    files.sort();
    files
}

/// The executor dies with one file finished and another begun, and takes its shuffle files with it.
fn die_while_writing((data, folder): (PathBuf, PathBuf)) -> Result<()> {
    let killed = folder.join("killed");
    let rows = sales(&data)?.flat_map(|sale| [sale.id; 20]).repartition(4);
    let rows = rows.map_partitions_with_index(move |index, ids| {
        let killed = killed.clone();
        ids.enumerate().map(move |(row, id)| {
            if (index, row) == (1, 14_000) && std::fs::File::create_new(&killed).is_ok() {
                processes::kill_own_executor();
            }
            id
        })
    });
    rows.save_as_text_file(folder.join("ids"))
}

fn write_every_way((data, folder): (PathBuf, PathBuf)) -> Result<Vec<Sale>> {
    let sales = sales(&data)?;
    let flat = pipeline!(sales.select(_.id, _.product, third = _.id % 3));
    flat.write().single_file(true).csv(folder.join("one.csv"))?;
    flat.write().partition_by(["third"]).csv(folder.join("thirds"))?;
    flat.write().partition_by(["third"]).single_file(true).json(folder.join("joined"))?;
    flat.limit(0).write().csv(folder.join("empty"))?;
    let path = folder.join("sales");
    sales.limit(10).write().json(&path)?;
    assert!(sales.write().json(&path).is_err());
    sales.write().mode(SaveMode::Ignore).json(&path)?;
    let failing = sales.try_map(|sale| if sale.id < 2900 { Ok(sale) } else { Err("too far") });
    assert!(failing.write().mode(SaveMode::Overwrite).json(&path).is_err());
    sales.write().mode(SaveMode::Append).json(&path)?;
    read::json(&path).load::<Sale>()?.collect()
}
