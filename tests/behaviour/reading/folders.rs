//! Folders, globs and compressed files.

use fuseline::prelude::*;

use super::{Scratch, assert_mentions, fixture};

#[derive(Encoder, Debug, PartialEq)]
struct Row {
    id: i64,
    kind: Option<String>,
}

fn row(id: i64, kind: Option<&str>) -> Row {
    Row { id, kind: kind.map(Into::into) }
}

#[test]
fn a_folder_is_read_in_path_order_without_its_hidden_files() {
    let scratch = Scratch::new();
    for (name, contents) in [
        ("part-2.csv", "Kind;ID\nb;2\n"),
        ("part-1.csv", "id\n1\n"),
        ("part-3.csv", ""),
        ("part-4.csv", "id,kind\n"),
        ("sub/part-0.csv", "id,kind,extra\n3,c,x\n"),
        ("_SUCCESS", "junk"),
        (".part-1.csv.crc", "junk"),
        ("_temporary/0/part-9.csv", "junk"),
    ] {
        scratch.file(name, contents);
    }
    let rows = read::csv(scratch.path()).load::<Row>().unwrap().collect().unwrap();
    assert_eq!(rows, [row(1, None), row(2, Some("b")), row(3, Some("c"))]);
    scratch.file("part-5.csv", "kind\nd\n");
    assert_mentions(
        &read::csv(scratch.path()).load::<Row>().unwrap_err(),
        &["part-5.csv", "`id`", "missing"],
    );
}

#[test]
fn globs_match_files_and_folders() {
    let scratch = Scratch::new();
    for (id, name) in
        ["kind=a/1.csv", "kind=b/1.csv", "kind=b/2.txt", "kind=c/1.csv", "kind=c/.2.csv"]
            .iter()
            .enumerate()
    {
        scratch.file(name, format!("id\n{id}\n"));
    }
    let matching = |pattern| read::csv(scratch.path().join(pattern)).load::<Row>()?.collect();
    assert_eq!(matching("kind={c,a}/*.csv").unwrap(), [row(0, Some("a")), row(3, Some("c"))]);
    assert_eq!(matching("kind=[b]").unwrap(), [row(1, Some("b")), row(2, Some("b"))]);
    assert_eq!(matching("**/*.txt").unwrap(), [row(2, Some("b"))]);
    assert_mentions(&matching("*.tsv").unwrap_err(), &["no file matches"]);
}

#[test]
fn partition_folders_from_spark_give_columns() {
    #[derive(Encoder)]
    struct Place {
        city: Option<String>,
        id: i32,
        year: u16,
    }
    let places = read::parquet(fixture("spark/places")).load::<Place>().unwrap();
    let rows = pipeline!(places.map((_.id, _.year, _.city))).collect().unwrap();
    assert_eq!(
        rows,
        [(1, 2020, Some("a/b=c%".into())), (2, 2021, Some("Fès".into())), (3, 2021, None)]
    );

    #[derive(Encoder)]
    struct Strict {
        city: String,
    }
    let error = read::parquet(fixture("spark/places")).load::<Strict>().unwrap_err();
    assert_mentions(&error, &["__HIVE_DEFAULT_PARTITION__", "`city`", "Option"]);
}

#[test]
fn compressed_files_are_read_to_their_last_member() {
    for name in ["members.csv.gz", "frames.csv.zst"] {
        let rows = read::csv(fixture(name)).load::<Row>().unwrap().collect().unwrap();
        assert_eq!(rows, [row(1, Some("ab")), row(2, Some("c"))]);
        let (whole, scratch) = (std::fs::read(fixture(name)).unwrap(), Scratch::new());
        let cut = read::csv(scratch.file(name, &whole[..whole.len() - 3])).load::<Row>();
        assert_mentions(&cut.and_then(|rows| rows.count()).unwrap_err(), &[name]);
    }
}

#[test]
fn a_file_of_another_format_is_named_for_what_it_is() {
    assert_mentions(
        &read::csv(fixture("many.parquet")).load::<Row>().unwrap_err(),
        &["read::parquet"],
    );
    assert_mentions(&read::json(fixture("many.avro")).load::<Row>().unwrap_err(), &["read::avro"]);
}

#[cfg(unix)]
#[test]
fn a_link_in_a_circle_is_an_error() {
    let scratch = Scratch::new();
    scratch.file("a/1.csv", "id,kind\n1,a\n");
    std::os::unix::fs::symlink(scratch.path(), scratch.path().join("a/again")).unwrap();
    assert_mentions(&read::csv(scratch.path()).load::<Row>().unwrap_err(), &["circle"]);
}
