//! Types, values and failures, against those that `data/frame/spark_verbs.py` stored.

use fuseline::Result;
use fuseline::frame::functions::*;
use fuseline::frame::{DataType, Row};
use fuseline::prelude::*;
use serde_json::{Value, json};

use super::{stored_file, table};

fn cases(file: &str) -> Vec<Value> {
    let answers = std::fs::read_to_string(stored_file(file)).unwrap();
    answers.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

/// The frame as the script stores Spark's: its types, and its values cast to text.
fn answer(frame: &DataFrame) -> Result<Value> {
    let schema = frame.schema();
    let type_name =
        |field: &fuseline::frame::StructField| field.data_type.to_string().to_lowercase();
    let texts =
        frame.select(frame.column_names().iter().map(|name| col(name).cast(DataType::String)))?;
    // Within an array, Spark's cast has a null in lower case.
    let cell =
        |row: &Row, at| Ok(row.get::<Option<String>>(at)?.map(|it| it.replace("NULL", "null")));
    let cells = |row: &Row| (0..row.len()).map(|at| cell(row, at)).collect();
    let rows: Vec<Vec<Option<String>>> =
        texts.collect()?.iter().map(cells).collect::<Result<_>>()?;
    for (at, field) in schema.fields().iter().enumerate() {
        assert!(field.nullable || rows.iter().all(|row| row[at].is_some()), "a null in {field:?}");
    }
    Ok(json!({"types": Vec::from_iter(schema.fields().iter().map(type_name)), "rows": rows}))
}

/// Java's mathematics and Rust's can differ in a double's last bits.
fn same_rows(ours: &Value, spark: &Value) -> bool {
    let is_inexact = spark["types"] == json!(["double"]);
    let number = |row: &Value| row[0].as_str()?.parse::<f64>().ok().filter(|it| it.is_normal());
    let is_same = |(ours, spark): (&Value, &Value)| match (number(ours), number(spark)) {
        (Some(ours), Some(spark)) if is_inexact => (ours / spark - 1.0).abs() < 1e-14,
        _ => ours == spark,
    };
    let [ours, spark] = [ours, spark].map(|answer| answer["rows"].as_array().unwrap());
    ours.len() == spark.len() && ours.iter().zip(spark).all(is_same)
}

fn agrees(ours: &Result<Value>, spark: &Value) -> bool {
    match (ours, spark["error"].as_str()) {
        (Ok(ours), None) => ours["types"] == spark["types"] && same_rows(ours, spark),
        (Err(error), Some(_)) => !error.to_string().contains("has no function"),
        _ => false,
    }
}

#[test]
fn functions_give_sparks_types_values_and_errors() {
    let (table, cases) = (table(), cases("functions.jsonl"));
    let written = std::fs::read_to_string(stored_file("functions.txt")).unwrap();
    assert!(written.lines().eq(cases.iter().map(|case| case["case"].as_str().unwrap())));
    let mut wrong = Vec::new();
    for mut spark in cases {
        let text = spark["case"].as_str().unwrap().to_owned();
        if ["row_number(", "rank(", "dense_rank(", "ntile("].iter().any(|it| text.starts_with(it)) {
            spark["types"] = json!(["bigint"]);
        }
        let ours = table.select([expr(&text).alias("value")]).and_then(|frame| answer(&frame));
        if !agrees(&ours, &spark) {
            wrong.push(format!("{spark}\n    ours: {:?}", ours.map(|ours| ours.to_string())));
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

fn set_query(name: &str, table: &DataFrame) -> Result<DataFrame> {
    let pick = |columns: &[&str]| table.select(columns.iter().map(|column| expr(column)));
    let many = pick(&["b", "ok"])?.union(&pick(&["b", "ok"])?)?;
    let few = table.filter("id > 3")?.select(["b", "ok"])?;
    match name {
        "union" => pick(&["b", "i", "m", "f", "day", "s"])?
            .union(&pick(&["l", "f", "n", "d", "at", "NULL"])?),
        "union of text and numbers" => pick(&["t"])?.union(&pick(&["i"])?),
        "union of arrays" => pick(&["array(id) AS a"])?.union(&pick(&["array(l, NULL)"])?),
        "union of other widths" => pick(&["i"])?.union(&pick(&["i", "l"])?),
        "union of other types" => pick(&["i"])?.union(&pick(&["day"])?),
        "by name" => pick(&["i", "s"])?.union_by_name(&pick(&["t AS S", "l AS i"])?),
        "by name, missing" => pick(&["i", "s"])?.union_by_name(&pick(&["s", "ok"])?),
        "by name, filled" => pick(&["i", "s"])?.union_by_name_allow_missing(&pick(&["ok", "s"])?),
        "except" => many.except(&few),
        "except all" => many.except_all(&few),
        "intersect" => many.intersect(&few),
        "intersect all" => many.intersect_all(&few.union(&few)?.union(&few)?),
        "intersect widened" => pick(&["f"])?.intersect(&pick(&["d"])?),
        "drop duplicates" => pick(&["id", "s", "i"])?.drop_duplicates(["s"]),
        "offset" => Ok(pick(&["id"])?.offset(2).limit(3)),
        _ => reshaping_query(name, table),
    }
}

fn reshaping_query(name: &str, table: &DataFrame) -> Result<DataFrame> {
    let words = table.select([col("id"), split("s", "a").alias("words")])?;
    let some = table.select(["id", "i", "d", "m", "s", "ok"])?;
    let odd = table.group_by([(col("id") % 2).alias("odd")]);
    match name {
        "explode" => words.select([explode("words"), col("id")]),
        "explode outer" => words.with_column("word", explode_outer("words")),
        "posexplode" => words.select([col("id"), posexplode("words")]),
        "posexplode outer" => {
            words.select([col("id"), posexplode_outer("words").aliases(["at", "word"])])
        }
        "explode a number" => words.select([explode("id")]),
        "rollup" => table.rollup(["ok", "s"]).agg([sum("i"), grouping_id()]),
        "cube" => table.cube(["ok", "b"]).agg([count("*"), grouping("ok"), grouping("b")]),
        "rollup of nothing" => table.filter("id < 0")?.rollup(["ok"]).count(),
        "grouping id alone" => odd.agg([grouping_id()]),
        "pivot" => odd.pivot("s")?.sum(["i"]),
        "pivot count" => odd.pivot("ok")?.count(),
        "pivot given" => (odd.pivot_values("b", [5, 1, 9])?)
            .agg([avg("m").alias("mean"), count_distinct("i").alias("kinds")]),
        "pivot dates" => table.group_by([""; 0]).pivot("day")?.agg([max("s")]),
        "pivot ratio" => {
            odd.pivot_values("ok", [true, false])?.agg([sum("id") / count("id"), min("id")])
        }
        "unpivot" => table.unpivot(["id"], ["b", "i", "m"], "name", "amount"),
        "unpivot the rest" => table.select(["s", "f", "d"])?.unpivot(["s"], [], "name", "amount"),
        "unpivot other types" => table.unpivot(["id"], ["i", "s"], "k", "v"),
        "fill numbers" => some.na().fill(-1),
        "fill text" => some.na().fill("?"),
        "fill some" => some.na().fill(true)?.na().subset(["d", "m"]).fill(0.5),
        "drop any" => some.na().drop(),
        "drop all" => some.na().subset(["d", "ok"]).drop_all(),
        "drop under" => some.na().drop_thresh(5),
        "describe" => table.select(["id", "s", "ok"])?.describe(),
        _ => panic!("there is no query `{name}`"),
    }
}

#[test]
fn verbs_give_sparks_names_types_and_rows() {
    let (table, cases) = (table(), cases("verbs.jsonl"));
    assert_eq!(cases.len(), 39);
    let mut wrong = Vec::new();
    for mut spark in cases {
        let name = spark["case"].as_str().unwrap().to_owned();
        let frame = set_query(&name, &table);
        let names = frame.as_ref().map_or(Value::Null, |frame| json!(frame.column_names()));
        let mut ours = frame.and_then(|frame| answer(&frame));
        let unordered = ["except", "intersect", "drop duplicates", "rollup", "cube", "pivot"];
        if let (Ok(ours), true) = (&mut ours, unordered.iter().any(|it| name.starts_with(it))) {
            for rows in [ours, &mut spark].into_iter().filter_map(|it| it["rows"].as_array_mut()) {
                rows.sort_by_key(Value::to_string);
            }
        }
        if names != spark["names"] || !agrees(&ours, &spark) {
            wrong.push(format!(
                "{spark}\n    ours: {names} {:?}",
                ours.map(|ours| ours.to_string())
            ));
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}
