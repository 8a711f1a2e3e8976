//! Reading and writing, which are the same in every store.

use std::path::Path;

use fuseline::prelude::*;
use fuseline::write::Compression;
use fuseline::{ErrorKind, Result};

use super::emulators::{Bucket, Store};

pub fn check_all(bucket: Bucket) -> Result<()> {
    [
        formats_are_read_back,
        a_long_file_goes_up_in_parts_and_an_empty_one_in_none,
        a_failed_write_leaves_what_was_there,
        only_the_written_partitions_are_replaced,
        an_object_that_is_replaced_fails_the_action,
        marks_of_folders_are_no_files,
        an_odd_key_fails_only_what_needs_it,
        any_key_is_read_or_refused_by_name,
        #[cfg(feature = "delta")]
        super::delta::check,
    ]
    .iter()
    .try_for_each(|check| check(bucket))
}

fn ids(url: impl AsRef<Path>) -> Result<Vec<i64>> {
    read::csv(url.as_ref()).load::<i64>()?.collect()
}

fn write(rows: Dataset<i64>, mode: SaveMode, url: &str) -> Result<()> {
    rows.with_partitions(2).write().mode(mode).csv(url)
}

fn write_days(rows: &[(i32, i64)], mode: SaveMode, url: &str) -> Result<()> {
    Dataset::from(rows.to_vec()).write().mode(mode).partition_by(["_1"]).csv(url)
}

fn days(url: &str) -> Result<Vec<(i32, i64)>> {
    read::csv(url).load()?.collect()
}

fn formats_are_read_back(bucket: Bucket) -> Result<()> {
    let rows = vec![("a/b%c d+é".to_owned(), 1), ("?#&<".to_owned(), 2)];
    let (sent, url) = (Dataset::from(rows.clone()), |key| bucket.url(key));
    sent.write().partition_by(["_1"]).parquet(url("parquet"))?;
    sent.write().compression(Compression::Gzip).json(url("json"))?;
    sent.write().single_file(true).avro(url("one.avro"))?;
    sent.write().ipc(url("ipc"))?;
    for back in [
        read::parquet(url("parquet/")).load::<(String, i32)>()?,
        read::json(url("json")).load()?,
        read::avro(url("one.avro")).load()?,
        read::ipc(url("ipc")).load()?,
    ] {
        assert_eq!(back.sort_by(|row| row.1).collect()?, rows);
    }
    for missing in [url("nothing"), url("x").replace("shop", "no-such-bucket"), url("a/../b")] {
        assert_eq!(ids(&missing).unwrap_err().file(), Some(Path::new(&missing)));
    }
    Ok(())
}

fn a_long_file_goes_up_in_parts_and_an_empty_one_in_none(bucket: Bucket) -> Result<()> {
    let line = |number: i64| format!("{number}{}", "x".repeat(1000));
    for (key, lines) in [("long.txt", 17_000), ("empty.txt", 0)] {
        Dataset::range(0..lines).map(line).write().single_file(true).text(bucket.url(key))?;
        assert!(bucket.get(key).lines().eq((0..lines).map(line)));
        let back = read::text(bucket.url(key)).load::<String>()?.collect()?;
        assert!(back.into_iter().eq((0..lines).map(line)));
    }
    Ok(())
}

fn a_failed_write_leaves_what_was_there(bucket: Bucket) -> Result<()> {
    let url = &bucket.url("modes");
    write(Dataset::range(0..4), SaveMode::ErrorIfExists, url)?;
    assert!(write(Dataset::range(0..1), SaveMode::ErrorIfExists, url).is_err());
    write(Dataset::range(0..1), SaveMode::Ignore, url)?;
    write(Dataset::range(4..6), SaveMode::Append, url)?;
    let before = bucket.keys("modes/");
    assert_eq!((before.len(), before[0].as_str()), (5, "modes/_SUCCESS"));
    let failing = Dataset::range(0..9).with_partitions(2);
    let failing = failing.try_map(|id| if id < 8 { Ok(id) } else { Err("too far") });
    assert!(write(failing, SaveMode::Overwrite, url).is_err());
    assert_eq!(bucket.keys("modes/"), before);
    write(read::csv(url).load::<i64>()?.map(|id| -id), SaveMode::Overwrite, url)?;
    assert_eq!(ids(url)?, [0, -1, -2, -3, -4, -5]);
    bucket.put("modes/thesis.tex", "precious");
    let refusal = write(Dataset::range(0..1), SaveMode::Overwrite, url).unwrap_err();
    assert!(refusal.to_string().contains("thesis.tex"), "{refusal}");
    for id in [1, 2] {
        let writer = Dataset::from(vec![id]).write().mode(SaveMode::Overwrite).single_file(true);
        writer.csv(bucket.url("one.csv"))?;
        assert_eq!(bucket.get("one.csv"), format!("value\n{id}\n"));
    }
    Ok(())
}

fn only_the_written_partitions_are_replaced(bucket: Bucket) -> Result<()> {
    let url = &bucket.url("days");
    write_days(&[(1, 1), (2, 2), (2, 3)], SaveMode::OverwritePartitions, url)?;
    let first_day = bucket.keys("days/_1%3D1/");
    write_days(&[(2, 7), (3, 8)], SaveMode::OverwritePartitions, url)?;
    assert_eq!(
        (days(url)?, bucket.keys("days/_1%3D1/")),
        (vec![(1, 1), (2, 7), (3, 8)], first_day)
    );
    assert_eq!(bucket.keys("days/").len(), 3 + 1);
    bucket.put("days/_fuseline_committing_0123", "");
    assert_eq!(days(url).unwrap_err().kind(), ErrorKind::InputChanged);
    Ok(())
}

fn an_object_that_is_replaced_fails_the_action(bucket: Bucket) -> Result<()> {
    (1..=2).for_each(|id| bucket.put_id(&format!("swap/{id}.csv"), id));
    let loaded = read::csv(bucket.url("swap")).load::<i64>()?;
    let mut rows = loaded.to_local_iterator()?;
    bucket.put_id("swap/2.csv", 9);
    assert_eq!(rows.find_map(Result::err).unwrap().kind(), ErrorKind::InputChanged);
    assert_eq!(loaded.collect()?, [1, 9]);
    Ok(())
}

fn marks_of_folders_are_no_files(bucket: Bucket) -> Result<()> {
    let url = &bucket.url("marked");
    // As consoles, Hadoop's drivers and EMR leave them.
    bucket.put("marked/", "placeholder");
    for key in ["marked", "marked/_1=1", "marked/_1=2/", "marked/_1=3", "marked/_1=4_$folder$"] {
        bucket.put(key, "");
    }
    bucket.put("marked/_1=1/part-00000.csv", "_2\n5\n");
    assert_eq!(days(url)?, [(1, 5)]);
    write_days(&[(2, 6)], SaveMode::Append, url)?;
    assert_eq!(days(url)?, [(1, 5), (2, 6)]);
    for day in [3, 4] {
        write_days(&[(day, 7)], SaveMode::Overwrite, url)?;
        assert_eq!(days(url)?, [(day, 7)]);
    }
    if bucket.store == Store::Azure {
        bucket.put_with("made", "x-ms-meta-hdi_isfolder: true\r\n", "");
        write(Dataset::range(0..2), SaveMode::Append, &bucket.url("made"))?;
        assert_eq!(ids(bucket.url("made"))?, [0, 1]);
    }
    Ok(())
}

fn an_odd_key_fails_only_what_needs_it(bucket: Bucket) -> Result<()> {
    let url = &bucket.url("odd");
    write_days(&[(1, 1), (2, 2)], SaveMode::Overwrite, url)?;
    bucket.put("odd/_temporary//attempt.csv", "_2\n3\n");
    bucket.put("odd/_1=1//", "");
    bucket.put("odd/Icon\t", "");
    assert_eq!(days(url)?, [(1, 1), (2, 2)]);
    write_days(&[(1, 4), (2, 5)], SaveMode::Overwrite, url)?;

    bucket.put("odd/_1=2//part-00009.csv", "_2\n6\n");
    let before = bucket.keys("odd/");
    for refused in [
        days(url).map(drop),
        days(&bucket.url("odd/_1=2")).map(drop),
        days(&bucket.url("odd/*/*.csv")).map(drop),
        write_days(&[(1, 0)], SaveMode::Overwrite, url),
        write_days(&[(2, 0)], SaveMode::OverwritePartitions, url),
    ] {
        let error = refused.unwrap_err().to_string();
        assert!(error.contains("odd/_1=2//part-00009.csv: this object can be neither"), "{error}");
    }
    assert_eq!(bucket.keys("odd/"), before);
    write_days(&[(1, 7)], SaveMode::OverwritePartitions, url)?;
    write_days(&[(3, 8)], SaveMode::Append, url)?;
    assert_eq!(days(&bucket.url("odd/_1=[13]/*.csv"))?, [(1, 7), (3, 8)]);
    Ok(())
}

fn any_key_is_read_or_refused_by_name(bucket: Bucket) -> Result<()> {
    let plain = ["a", "b c", "é", "%2F", "&amp;", "<Key>", "+", "\u{FDD0}%41"];
    let odd = ["", ".", "..", "a\tb"];
    let mut random = fastrand::Rng::with_seed(18);
    for id in 0..12 {
        let mut parts: Vec<&str> = (0..2).map(|_| random.choice(plain).unwrap()).collect();
        let is_odd = id % 2 == 1;
        if is_odd {
            parts.insert(random.usize(0..=2), odd[id as usize / 2 % odd.len()]);
        }
        let key = format!("any/{id}/{}/data.csv", parts.join("/"));
        bucket.put_id(&key, id);
        bucket.put_id(&format!("any/{id}/beside.csv"), -1);
        assert_eq!(ids(bucket.url(&format!("any/{id}/bes*.csv")))?, [-1]);
        match ids(bucket.url(&format!("any/{id}/**/data.csv"))) {
            Ok(found) => assert_eq!((found, is_odd), (vec![id], false), "{key}"),
            Err(error) => {
                let named = error.file().unwrap().to_str().unwrap();
                assert_eq!((named, is_odd), (&*bucket.url(&key), true), "{error}");
            }
        }
    }
    Ok(())
}
