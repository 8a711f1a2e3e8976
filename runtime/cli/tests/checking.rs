use fuseline::prelude::*;

use crate::{Scratch, rows};

/// The values of a column, as JSON, with `;` between them.
const COLUMNS: &[&str] = &[
    "1;2",
    "1;null;300",
    "1.25;-2.5",
    "true;false",
    r#""a";"dark_red""#,
    r#""a";"UTC";null"#,
    r#""2024-02-29";"2024-03-01""#,
    r#""2024-02-29T01:02:03.5Z""#,
    r#""01:02:03""#,
    "[1,2];[3,3];[4]",
    "[1,null]",
    r#"["a",null];["b"]"#,
    r#"{"x":1,"y":null};{"x":300}"#,
    r#"{"x":1,"y":2};{"y":3};null"#,
    r#"[{"x":1}];[{"x":2},{"x":null}]"#,
    r#"{"1":"a"};{"2":null,"3":"b"}"#,
    r#"{"_1":1,"_2":"a"}"#,
    r#"{"value":1};{"value":null}"#,
    r#"{"_type":"Card","Card":{"DIGITS":1}};{"_type":"Voucher","Voucher":{"_1":"a"}};{"_type":"Cash"}"#,
    r#"{"_type":"Cash","Card":{"DIGITS":1}}"#,
    r#"{"_type":"Voucher","Voucher":{"_1":"green"}}"#,
];

#[test]
fn it_agrees_with_the_compiled_type_in_verdict_and_in_words() {
    let scratch = Scratch::with(&[("rows.rs", include_str!("rows.rs"))]);
    let (mut random, mut verdicts) = (fastrand::Rng::with_seed(18), [0; 3]);
    for (number, values) in COLUMNS.iter().enumerate() {
        let [json, parquet, csv] =
            ["json", "parquet", "csv"].map(|it| scratch.path(format!("{number}.{it}")));
        let lines = values.split(';').map(|value| format!("{{\"value\":{value}}}\n"));
        std::fs::write(&json, String::from_iter(lines)).unwrap();
        let writer = read::json(&json).frame().unwrap().write().single_file(true);
        writer.parquet(&parquet).unwrap();
        let files = [Some(&json), Some(&parquet), writer.csv(&csv).ok().map(|()| &csv)];
        for (file, (name, attempt)) in
            files.into_iter().flatten().flat_map(|it| rows::ALL.iter().map(move |row| (it, row)))
        {
            let (verdict, error) = match attempt(file) {
                Err(at_load) => (0, Some(at_load)),
                Ok(read) => (1 + usize::from(read.is_ok()), read.err()),
            };
            // Most pairs fail at once, and for like reasons.
            if verdict == 0 && random.u8(0..12) > 0 {
                continue;
            }
            verdicts[verdict] += 1;
            let words = [
                "check",
                file.to_str().unwrap(),
                "rows.rs",
                name,
                "--all-rows",
                "--allow-unchecked",
            ];
            let outcome = scratch.run_words(&words);
            let is_alike =
                error.as_ref().is_none_or(|error| outcome.text.contains(&error.to_string()));
            assert!(
                is_alike && outcome.code == i32::from(error.is_some()),
                "{name} on {values} in {file:?}: {outcome:?}, but the library says {error:?}"
            );
        }
    }
    assert!(verdicts.iter().all(|&count| count > 30), "{verdicts:?}");
}

const SALES: (&str, &str) =
    ("sales.csv", "id,city,price,day\n1,Rabat,2.5,2024-01-31\n2,Fès,3,2024-02-01\n");

#[test]
fn every_mismatch_is_listed() {
    let source = "#[derive(Encoder)] struct Sale { id: i64, citty: String, price: bool, tax: f64 }";
    let scratch = Scratch::with(&[SALES, ("sale.rs", source)]);
    let parts = ["`citty` is missing (did you mean `city`?)", "`price`", "`tax` is missing"];
    scratch.run("check sales.csv sale.rs Sale").expect(1, &parts);
}

#[test]
fn reading_the_rows_finds_a_bad_value_in_each_column() {
    let rows = format!("a,b,c,d\n{}300,1,1,1\n1,1,,1\n1,1,1,-1\n", "1,1,1,1\n".repeat(50_000));
    let source = "#[derive(Encoder)] struct Row { a: i8, b: i8, c: i8, d: u8 }";
    let scratch = Scratch::with(&[("rows.csv", &rows), ("row.rs", source)]);
    scratch.run("check rows.csv row.rs Row").expect(0, &["`Row` fits the source's columns\n"]);
    let parts = ["line 50002, column `a`", "line 50003, column `c`", "line 50004, column `d`"];
    let text = scratch.run("check rows.csv row.rs Row --all-rows").expect(1, &parts);
    assert_eq!(text.matches("mismatch:").count(), 3);
}

#[test]
fn a_source_with_no_columns_proves_nothing() {
    let scratch =
        Scratch::with(&[("a.csv", ""), ("a.rs", "#[derive(Encoder)] struct A { n: i8 }")]);
    scratch.run("check a.csv a.rs A").expect(3, &["the source has no columns"]);
}

#[test]
fn a_failure_to_run_is_not_a_mismatch() {
    let scratch = Scratch::with(&[
        ("sale.rs", "#[derive(Encoder)] struct Sale { id: i64 } struct Plain { id: i64 }"),
        ("broken.rs", "\nstruct Sale { id i64 }"),
        ("cut.parquet", "PAR1\x15\0\0\0\0\0\0\0\0"),
        ("torn.csv", &format!("id,n\n{}1,2,3\n", "1,2\n".repeat(50_000))),
        SALES,
    ]);
    for (arguments, cause) in [
        ("absent.csv sale.rs Sale", "absent.csv"),
        ("cut.parquet sale.rs Sale", "cut.parquet"),
        ("torn.csv sale.rs Sale --all-rows", "line 50002"),
        ("sales.csv absent.rs Sale", "absent.rs"),
        ("sales.csv broken.rs Sale", "broken.rs, line 2"),
        ("sales.csv sale.rs Order", "cannot check `Order`"),
        ("sales.csv sale.rs Plain", "does not derive `Encoder`"),
        ("sales.csv sale.rs", "name a Rust file and a struct"),
        ("sales.csv sale.rs Sale --table sales", "--table means nothing"),
    ] {
        scratch.run(&format!("check {arguments}")).expect(2, &[cause]);
    }
}

#[test]
fn a_type_that_cannot_be_judged_is_said() {
    for (declarations, field, reason) in [
        ("", "day: Day", "`Day` is not one of fuseline's types"),
        ("use time::Date;", "day: Date", "`Date` is not one"),
        ("", "day: Vec<(i8, std::time::Duration)>", "`std::time::Duration` is not one"),
        ("", "day: day!()", "only the compiler"),
        ("", "day: [u8; 2 + 2]", "only the compiler"),
        ("", "day: Decimal<39>", "39 places"),
        ("const N: u8 = N;", "day: Decimal<N>", "the value of `N`"),
        ("", "day: Option<Box<Sale>>", "contains itself"),
        ("type A = B; type B = A;", "day: A", "contains itself"),
        ("use self::A as B; use self::B as A;", "day: A", "`A` is not one"),
        ("struct Date(i32);", "day: Date", "does not derive"),
        (
            "#[cfg(unix)] type A = i8; #[cfg(windows)] type A = u8;",
            "day: A",
            "several declarations",
        ),
        ("", "#[cfg(unix)] day: Date", "depends on `#[cfg(unix)]`"),
        ("", "#[cfg_attr(unix, encoder(skip))] day: Date", "depends on"),
        ("", "#[encoder(renam = \"a\")] day: Date", "did you mean `rename`?"),
    ] {
        let source =
            format!("{declarations} #[derive(Encoder)] struct Sale {{ id: i64, {field} }}");
        let scratch = Scratch::with(&[SALES, ("sale.rs", &source), ("ids.csv", "key\n1\n")]);
        let parts = ["not checked: sale.rs, `day`: ", reason];
        scratch.run("check sales.csv sale.rs Sale").expect(3, &parts);
        scratch.run("check sales.csv sale.rs Sale --allow-unchecked").expect(0, &parts);
        scratch.run("check ids.csv sale.rs Sale --allow-unchecked").expect(1, &parts);
    }
}

#[test]
fn names_are_followed_through_modules_and_files() {
    let sale =
        "#[derive(fuseline::Encoder)] pub struct Sale { id: Key, city: super::City, day: Date }";
    let scratch = Scratch::with(&[
        SALES,
        (
            "src/main.rs",
            "mod model; mod kinds; type City = String; fn main() { #[derive(Encoder)] struct Local { city: City } }",
        ),
        ("src/model.rs", &format!("use crate::kinds::{{ids::Id as Key, *}}; {sale}")),
        // This is not fuseline's `Date`, and does not fit.
        ("src/kinds/mod.rs", "pub mod ids; pub type Date = bool;"),
        ("src/kinds/ids.rs", "#[derive(Encoder)] pub struct Id(i64);"),
    ]);
    scratch.run("check sales.csv src/main.rs Local").expect(0, &[]);
    for arguments in ["main.rs model::Sale", "main.rs Sale", "model.rs Sale --with src/main.rs"] {
        let text =
            scratch.run(&format!("check sales.csv src/{arguments}")).expect(1, &["`day`", "bool"]);
        assert!(!text.contains("not checked"), "{text}");
    }
    scratch.run("check sales.csv src/model.rs Sale").expect(3, &["`id`", "`city`"]);
}

#[test]
fn the_readers_options_apply() {
    let source = "#[derive(Encoder)] struct Row { day: Date, at: Timestamp, n: Option<i8> }";
    let scratch =
        Scratch::with(&[("a.csv", "day,at,n\n01/02/2020,1700000000,?\n"), ("row.rs", source)]);
    let check = "check a.csv row.rs Row --all-rows --epoch-unit s --null-values ?,-";
    scratch.run(check).expect(1, &["--date-order day-first"]);
    scratch.run(&format!("{check} --date-order day-first")).expect(0, &["every row"]);
}
