//! Types, values and failures, against Spark's in ANSI mode.

use fuseline::frame::{DataType, Expr, JoinType, avg, count, desc, expr, max, min, sum, when};
use fuseline::prelude::*;
use fuseline::{ErrorKind, Result};
use serde_json::{Value, json};

use super::{stored, table};

/// The frame as the script stores Spark's: its types, and its values cast to text.
fn answer(frame: &DataFrame) -> Result<Value> {
    let schema = frame.schema();
    let types = schema.fields().iter().map(|field| field.data_type.to_string().to_lowercase());
    let texts =
        frame.select(frame.column_names().iter().map(|name| col(name).cast(DataType::String)))?;
    let cells = |row: fuseline::frame::Row| (0..row.len()).map(|at| row.get(at)).collect();
    let rows: Vec<Vec<Option<String>>> =
        texts.collect()?.into_iter().map(cells).collect::<Result<_>>()?;
    for (at, field) in schema.fields().iter().enumerate() {
        assert!(field.nullable || rows.iter().all(|row| row[at].is_some()), "a null in {field:?}");
    }
    Ok(json!({"types": types.collect::<Vec<_>>(), "rows": rows}))
}

fn cases(file: &str) -> Vec<Value> {
    // Before version 19, Java printed some floats with more digits than they need.
    let answers = stored(file).replace("-8.9999995E9", "-9.0E9");
    answers.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

#[test]
fn expressions_give_sparks_types_values_and_errors() {
    let (table, cases) = (table().cache(), cases("expressions.jsonl"));
    assert_eq!(cases.len(), stored("expressions.txt").lines().count());
    let mut wrong = Vec::new();
    for spark in cases {
        let text = spark["case"].as_str().unwrap();
        let frame = table.select([expr(text).alias("value")]);
        let is_refused_at_once = frame.is_err();
        let ours = frame.and_then(|frame| answer(&frame));
        let agrees = match (&ours, spark["error"].as_str()) {
            (Ok(ours), None) => ours["types"] == spark["types"] && ours["rows"] == spark["rows"],
            (Err(error), Some(class)) => {
                let is_of_a_value = ["OVERFLOW", "OUT_OF", "BY_ZERO", "INVALID_INPUT"];
                let is_of_a_value = is_of_a_value.iter().any(|word| class.contains(word));
                is_of_a_value != is_refused_at_once
                    && (!class.contains("OVERFLOW") || error.kind() == ErrorKind::Overflow)
            }
            _ => false,
        };
        if !agrees {
            wrong.push(format!("{spark}\n    ours: {:?}", ours.map(|ours| ours.to_string())));
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

#[test]
fn a_suffix_gives_a_number_its_type() {
    let frame = table().select(["1L", "-2l", "3D", "1.5d"].map(expr)).unwrap();
    let schema = frame.schema();
    let types: Vec<_> = schema.fields().iter().map(|field| field.data_type.to_string()).collect();
    assert_eq!(types, ["BIGINT", "BIGINT", "DOUBLE", "DOUBLE"]);
    assert_eq!(frame.first().unwrap().unwrap().to_string(), "[1,-2,3.0,1.5]");
}

fn query(name: &str, table: &DataFrame) -> Result<DataFrame> {
    let left = table.select(["id", "i", "s"])?;
    match name {
        "sort" => table.sort([desc("d"), col("id")])?.select(["id"]),
        "sort nulls" => table.sort([col("s").asc_nulls_last(), desc("id")])?.select(["id"]),
        "sort computed" => table.sort([col("i") % 3, col("id")])?.limit(4).select(["id"]),
        "columns" => (left.with_column("I", col("i") / 2)?)
            .with_column("new", when(col("s").eq("apple"), 1).otherwise(0))?
            .with_column_renamed("s", "text")?
            .drop(["id"]),
        "names" => {
            let cast = col("i").cast(DataType::Double);
            table.select([col("I"), col("b") + 1, col("s").is_null(), cast, lit("x")])
        }
        "count" => table.group_by(["d"]).count(),
        "distinct" => Ok(table.select(["b", "ok"])?.distinct()),
        "agg" => {
            let aggregates = [sum("i"), avg("m"), min("day"), max("f").alias("top"), count("ok")];
            table.group_by([col("s"), col("id").gt(6).alias("late")]).agg(aggregates)
        }
        "agg of nothing" => table.filter("id < 0")?.agg([count("*"), sum("i"), max("s")]),
        join => joined(join, &left, table),
    }
}

fn joined(name: &str, left: &DataFrame, table: &DataFrame) -> Result<DataFrame> {
    use JoinType::*;
    let (how, form) = name.split_once(' ').unwrap();
    let mut kinds = [Inner, Left, Right, Full, Semi, Anti].into_iter();
    let how = kinds.find(|kind| format!("{kind:?}").eq_ignore_ascii_case(how)).unwrap();
    let side = |key: Expr| table.select([col("id").alias("other"), key]);
    match form {
        "using" => left.join(&side(col("l").alias("i"))?.filter("other > 1")?, ["i"], how),
        "on" => {
            left.join_on(&side(col("l"))?.filter("other > 1")?, "l = i * 10L AND id < other", how)
        }
        _ => left.join_on(&side(col("b").alias("key"))?, "i < key AND key < 100", how),
    }
}

#[test]
fn queries_give_sparks_names_types_and_rows() {
    let (table, cases) = (table(), cases("queries.jsonl"));
    assert_eq!(cases.len(), 27);
    for mut spark in cases {
        let name = spark["case"].as_str().unwrap().to_owned();
        let frame = query(&name, &table).unwrap();
        assert_eq!(json!(frame.column_names()), spark["names"], "{name}");
        let mut ours = answer(&frame).unwrap();
        for answer in [&mut ours, &mut spark].into_iter().filter(|_| !name.starts_with("sort")) {
            answer["rows"].as_array_mut().unwrap().sort_by_key(Value::to_string);
        }
        assert_eq!((&ours["types"], &ours["rows"]), (&spark["types"], &spark["rows"]), "{name}");
        assert_eq!(frame.count().unwrap(), spark["rows"].as_array().unwrap().len(), "{name}");
    }
}

#[test]
fn methods_and_operators_mean_what_their_sql_does() {
    let (i, s) = (|| col("i"), || col("s"));
    let pairs = [
        (i().gt(0), "i > 0"),
        (i().ge(10) & col("l").lt(50), "i >= 10 AND l < 50"),
        (i().lt(0) | col("ok"), "i < 0 OR ok"),
        (!col("ok"), "NOT ok"),
        (i().ne(10), "i != 10"),
        (i().eq_null_safe(None::<i32>), "i <=> NULL"),
        (s().is_not_null(), "s IS NOT NULL"),
        (i().between(-3, 10), "i BETWEEN -3 AND 10"),
        (i().is_in([Some(10), None]), "i IN (10, NULL)"),
        (col("day").eq(date!("2020-02-29")), "day = DATE '2020-02-29'"),
        (i() * decimal!(1.5), "i * 1.5"),
        (i() - 1, "i - 1"),
        (-col("m"), "-m"),
        (i().try_cast(DataType::Byte), "TRY_CAST(i AS TINYINT)"),
        (s().like("a%"), "s LIKE 'a%'"),
        (s().ilike("éA%"), "s ILIKE 'éA%'"),
        (s().contains("an"), "contains(s, 'an')"),
        (s().starts_with("É"), "startswith(s, 'É')"),
        (s().ends_with("le"), "endswith(s, 'le')"),
        (col("n").round(2), "round(n, 2)"),
        (fuseline::frame::call("UPPER", ["s"]), "upper(s)"),
        (
            when(i().gt(0), "up").when(i().lt(0), "down"),
            "CASE WHEN i > 0 THEN 'up' WHEN i < 0 THEN 'down' END",
        ),
        (fuseline::frame::count_distinct("s"), "count(DISTINCT s)"),
    ];
    let (table, cases) = (table(), cases("expressions.jsonl"));
    for (built, text) in pairs {
        let spark = cases.iter().find(|case| case["case"] == text).unwrap();
        let ours = answer(&table.select([built.alias("value")]).unwrap()).unwrap();
        assert_eq!((&ours["types"], &ours["rows"]), (&spark["types"], &spark["rows"]), "{text}");
    }
}
