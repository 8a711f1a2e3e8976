//! Save modes, and what an overwrite refuses to delete.

use std::fs;

use fuseline::prelude::*;

use super::{FORMATS, Format, assert_says, contents, names, numbers};

#[test]
fn the_four_modes() {
    for format in FORMATS {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("out");
        let write = |range, mode| format.write(numbers(range).write().mode(mode), &path);
        let read = || format.read::<i64>(&path).unwrap();
        write(0..2, SaveMode::Append).unwrap();
        assert_says(format.write(numbers(5..6).write(), &path), &["out", "already exists"]);
        write(5..6, SaveMode::Ignore).unwrap();
        assert_eq!(read(), [0, 1]);
        write(2..3, SaveMode::Append).unwrap();
        write(3..4, SaveMode::Append).unwrap();
        assert_eq!(read(), [0, 1, 2, 3]);
        write(9..10, SaveMode::Overwrite).unwrap();
        assert_eq!((read(), names(folder.path()).len()), (vec![9], 2));
    }
}

#[test]
fn a_job_may_overwrite_or_append_to_its_own_input() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("data");
    fs::create_dir(&path).unwrap();
    fs::write(path.join("january.csv"), "value\n1\n").unwrap();
    fs::write(path.join("march.csv"), "value\n2\n").unwrap();
    let tenfold = || read::csv(&path).load::<i64>().unwrap().map(|value| value * 10).write();
    tenfold().mode(SaveMode::Overwrite).csv(&path).unwrap();
    tenfold().mode(SaveMode::Append).csv(&path).unwrap();
    for single in [true, true, false] {
        tenfold().mode(SaveMode::Overwrite).single_file(single).csv(&path).unwrap();
        assert_eq!(path.is_file(), single);
    }
    assert_eq!(Format::Csv.read::<i64>(&path).unwrap(), [10_000, 20_000, 100_000, 200_000]);
}

#[test]
fn an_overwrite_spares_files_that_no_job_wrote() {
    for stranger in
        ["thesis.docx", "raw.csv", "part-time.csv", ".git/config", "year=2020/notes.txt"]
    {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("out");
        numbers(0..1).write().csv(&path).unwrap();
        fs::create_dir_all(path.join(stranger).parent().unwrap()).unwrap();
        fs::write(path.join(stranger), "mine").unwrap();
        let (before, overwrite) =
            (contents(folder.path()), numbers(1..2).write().mode(SaveMode::Overwrite));
        assert_says(
            overwrite.csv(&path),
            &[stranger.split('/').next().unwrap(), "replace_other_files"],
        );
        assert_says(overwrite.clone().single_file(true).csv(&path), &["no job wrote"]);
        assert_eq!(contents(folder.path()), before);
        overwrite.replace_other_files(true).csv(&path).unwrap();
        assert_eq!(names(folder.path()), ["out/_SUCCESS", "out/part-00000.csv"]);
    }
}

#[test]
fn sparks_output_can_be_appended_to_and_overwritten() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("out");
    fs::create_dir(&path).unwrap();
    for name in [
        "part-00007-1a9822ba-c000.csv",
        ".part-00007-1a9822ba-c000.csv.crc",
        "_SUCCESS",
        "._SUCCESS.crc",
    ] {
        fs::write(path.join(name), "value\n1\n").unwrap();
    }
    numbers(2..3).write().mode(SaveMode::Append).csv(&path).unwrap();
    assert_eq!(Format::Csv.read::<i64>(&path).unwrap(), [1, 2]);
    numbers(3..4).write().mode(SaveMode::Overwrite).csv(&path).unwrap();
    assert_eq!(names(&path), ["_SUCCESS", "part-00000.csv"]);
}

#[test]
fn an_append_must_match_the_folder() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("out");
    let append = Dataset::from(vec![(1, 2)]).write().mode(SaveMode::Append);
    let keyed = append.clone().partition_by(["_1"]);
    keyed.csv(&path).unwrap();
    assert_says(keyed.parquet(&path), &["part-00000.csv", ".parquet"]);
    assert_says(append.csv(&path), &["_1=1"]);
    assert_says(append.clone().partition_by(["_2"]).csv(&path), &["_1=1", "[_2]"]);
    assert_says(append.clone().single_file(true).csv(&path), &["single_file"]);
    assert_says(append.csv(path.join("_1=1/part-00000.csv")), &["this is a file"]);
    keyed.csv(&path).unwrap();
    assert_eq!(names(&path), ["_1=1/part-00000.csv", "_1=1/part-00001.csv", "_SUCCESS"]);
}

#[test]
fn concurrent_appends_all_land() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("out");
    let append = |number: i64| {
        numbers(number..number + 1).write().mode(SaveMode::Append).json(&path).unwrap()
    };
    std::thread::scope(|scope| {
        for thread in 0..4 {
            scope.spawn(move || (thread * 5..thread * 5 + 5).for_each(append));
        }
    });
    let mut all = Format::Json.read::<i64>(&path).unwrap();
    all.sort_unstable();
    assert_eq!((all, names(folder.path()).len()), ((0..20).collect(), 21));
}

#[cfg(unix)]
#[test]
fn links_and_permissions_survive_an_overwrite() {
    use std::os::unix::fs::{PermissionsExt, symlink};
    let folder = tempfile::tempdir().unwrap();
    let [file, link, out] = ["private.csv", "link.csv", "out"].map(|name| folder.path().join(name));
    let overwrite = numbers(1..2).write().mode(SaveMode::Overwrite);
    fs::write(&file, "old").unwrap();
    fs::set_permissions(&file, fs::Permissions::from_mode(0o600)).unwrap();
    symlink(&file, &link).unwrap();
    overwrite.clone().single_file(true).csv(&link).unwrap();
    assert!(link.is_symlink());
    assert_eq!(fs::metadata(&file).unwrap().permissions().mode() & 0o777, 0o600);

    fs::create_dir(&out).unwrap();
    symlink(folder.path(), out.join("key=1")).unwrap();
    assert_says(overwrite.csv(&out), &["key=1"]);
    overwrite.clone().replace_other_files(true).csv(&out).unwrap();
    assert_eq!(fs::read_to_string(&file).unwrap(), "value\n1\n");

    fs::set_permissions(&file, fs::Permissions::from_mode(0o400)).unwrap();
    assert_says(overwrite.single_file(true).csv(&file), &["read-only"]);
}
