//! The order of a map's entries in a file is no part of its value.

use std::collections::{BTreeMap, HashMap};

use fuseline::frame::JoinType;
use fuseline::prelude::*;

use super::lines;

const SCHEMA: &str = "id INT, flat MAP<STRING, INT>, deep MAP<STRING, MAP<STRING, INT>>, \
    list ARRAY<MAP<STRING, INT>>, record STRUCT<held: MAP<STRING, INT>>";

/// The first two maps are equal. Each column holds its row's map in another way.
fn file() -> tempfile::NamedTempFile {
    let maps = [r#"{"a":1,"bb":2}"#, r#"{"bb":2,"a":1}"#, r#"{"bb":1,"a":2}"#, r#"{"a":1}"#];
    let line = |(id, map): (usize, &&str)| {
        let deep = if id == 0 {
            format!(r#""x":{map},"y":{{}}"#)
        } else {
            format!(r#""y":{{}},"x":{map}"#)
        };
        format!(
            r#"{{"id":{id},"flat":{map},"deep":{{{deep}}},"list":[{map}],"record":{{"held":{map}}}}}"#
        )
    };
    let file = tempfile::Builder::new().suffix(".jsonl").tempfile().unwrap();
    std::fs::write(&file, maps.iter().enumerate().map(line).collect::<Vec<_>>().join("\n"))
        .unwrap();
    file
}

#[test]
fn equal_maps_are_one_key_of_a_frame() {
    let file = file();
    let maps = read::json(file.path()).schema(SCHEMA).frame().unwrap();
    for name in ["flat", "deep", "list", "record"] {
        let counts = maps.group_by([name]).count().and_then(|counts| counts.select(["count"]));
        assert_eq!(lines(counts), ["[1]", "[1]", "[2]"], "{name}");
        let alone = maps.select([name]).unwrap();
        assert_eq!(alone.distinct().count().unwrap(), 3, "{name}");
        assert_eq!(lines(alone.join(&alone, [name], JoinType::Inner)).len(), 6, "{name}");
        // Equal keys keep the order that they came in.
        let sorted = maps.sort([col("id").desc()]).unwrap().filter("id < 2").unwrap().sort([name]);
        assert_eq!(sorted.unwrap().collect().unwrap()[0].get::<i32>("id").unwrap(), 1, "{name}");
    }
}

#[test]
fn equal_maps_are_one_key_of_a_dataset() {
    #[derive(Encoder)]
    struct Maps {
        flat: HashMap<String, i32>,
        deep: BTreeMap<String, BTreeMap<String, i32>>,
    }
    let file = file();
    let framed = read::json(file.path()).schema(SCHEMA).frame().unwrap().as_typed::<Maps>();
    for maps in [read::json(file.path()).load::<Maps>().unwrap(), framed.unwrap()] {
        assert_eq!(pipeline!(maps.distinct()).count().unwrap(), 3);
        assert_eq!(pipeline!(maps.group_by(_.flat).agg(rows = count())).count().unwrap(), 3);
        assert_eq!(pipeline!(maps.group_by(_.deep).agg(rows = count())).count().unwrap(), 3);
    }
}
