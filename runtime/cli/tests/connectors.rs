//! The sources that have features of their own.

#[allow(unused_imports, reason = "a build may have no connector")]
use fuseline::prelude::*;

use crate::Scratch;

#[test]
fn a_source_whose_feature_is_off_names_it() {
    let scratch = Scratch::with(&[
        ("table/_delta_log/00000000000000000000.json", ""),
        ("shop.db", "SQLite format 3\0"),
        ("book", "PK\x03\x04...."),
        ("books/a.xlsx", "PK\x03\x04...."),
    ]);
    for (is_on, source, feature) in [
        (cfg!(feature = "delta"), "table", "cli,delta"),
        (cfg!(feature = "sqlite"), "shop.db --table a", "cli,sqlite"),
        (cfg!(feature = "excel"), "book", "cli,excel"),
        (cfg!(feature = "excel"), "books", "cli,excel"),
        (cfg!(feature = "postgres"), "postgres://127.0.0.1/shop --table a", "cli,postgres"),
        (cfg!(feature = "s3"), "s3://bucket/a.csv", "`s3` feature"),
        (cfg!(feature = "azure"), "az://container/table", "`azure` feature"),
        (cfg!(feature = "gcs"), "gs://bucket/a.csv", "`gcs` feature"),
    ] {
        if !is_on {
            scratch.run(&format!("show {source}")).expect(2, &[feature]);
        }
    }
    scratch.run("show shop.db").expect(2, &["one of --table and --query"]);
}

#[cfg(any(feature = "delta", feature = "excel", feature = "postgres", feature = "sqlite"))]
mod written {
    use super::*;

    #[derive(Encoder)]
    struct Sale {
        id: i64,
        city: Option<String>,
    }

    fn sales() -> Dataset<Sale> {
        Dataset::from(vec![
            Sale { id: 1, city: Some("Rabat".into()) },
            Sale { id: 1 << 40, city: None },
        ])
    }

    /// Runs each command on a source of the [`sales`], and gives all that they print.
    fn try_all(scratch: &Scratch, source: &[&str], code: &str) -> String {
        let run = |command: &str, rest: &str| {
            let words = [command].into_iter().chain(source.iter().copied());
            scratch.run_words(&Vec::from_iter(words.chain(rest.split_whitespace())))
        };
        let mut text = run("show", "").expect(0, &["id: long", "Rabat"]);
        let declared =
            run("struct", "Sale").expect(0, &[code, "id: i64,", "city: Option<String>,"]);
        let check = |from: &str, to: &str, flag: &str| {
            std::fs::write(scratch.path("sale.rs"), declared.replace(from, to)).unwrap();
            run("check", &format!("sale.rs Sale {flag}"))
        };
        text += &check("", "", "--all-rows").expect(0, &[]);
        text += &check("city:", "town:", "").expect(1, &["`town`"]);
        text += &check("id: i64", "id: Vec<Date>", "").expect(1, &["`id`"]);
        text += &check("Option<String>", "i8", "--all-rows").expect(1, &["`city`"]);
        text + &declared
    }

    #[cfg(feature = "delta")]
    #[test]
    fn a_delta_table_is_read_at_any_version() {
        let scratch = Scratch::with(&[]);
        sales().write().delta(scratch.path("t")).unwrap();
        sales().limit(0).write().mode(SaveMode::Overwrite).delta(scratch.path("t")).unwrap();
        try_all(&scratch, &["t", "--version-as-of", "0"], r#"read::delta("t").version(0).load"#);
        scratch.run("show t").expect(0, &["0 rows of delta"]);
        scratch.run("struct t").expect(0, &["city: Option<String>"]);
        scratch.run("check t sale.rs Sale --version-as-of 9").expect(2, &["9"]);
    }

    #[cfg(feature = "excel")]
    #[test]
    fn a_workbook_is_read_by_sheet() {
        let scratch = Scratch::with(&[]);
        sales().write().excel(scratch.path("a.xlsx")).unwrap();
        let code = r#"read::excel("a.xlsx").sheet("Sheet1").load"#;
        try_all(&scratch, &["a.xlsx", "--sheet", "Sheet1"], code);
        scratch.run("check a.xlsx sale.rs Sale --sheet Absent").expect(2, &["Absent"]);
    }

    #[cfg(feature = "sqlite")]
    #[test]
    fn sqlite_is_read_by_table_or_by_query() {
        let scratch = Scratch::with(&[]);
        sales().write().sqlite(scratch.path("shop"), "sales").unwrap();
        try_all(
            &scratch,
            &["shop", "--table", "sales"],
            r#"read::sqlite("shop").table("sales").load"#,
        );
        try_all(
            &scratch,
            &["shop", "--query", "select *\nfrom sales"],
            r#".query("select *\nfrom"#,
        );
        scratch.run("check shop sale.rs Sale --table absent").expect(2, &["absent"]);
    }

    #[cfg(feature = "postgres")]
    #[test]
    #[ignore = "needs PostgreSQL, as tests/connectors/postgres/with_server.sh starts it"]
    fn postgres_is_read_and_its_password_is_not_printed() {
        let (scratch, url) = (Scratch::with(&[]), std::env::var("FUSELINE_TEST_POSTGRES").unwrap());
        // The server trusts this user, whatever the password.
        let url = url.replace('@', ":hunter2@");
        sales().write().mode(SaveMode::Overwrite).postgres(&url, "command_sales").unwrap();
        let code = r#"read::postgres(url).table("command_sales").load"#;
        let mut text = try_all(&scratch, &[&url, "--table", "command_sales"], code);
        text += &try_all(&scratch, &[&url, "--query", "table command_sales"], ".query(");
        text += &scratch
            .run(&format!("check {url} sale.rs Sale --table absent"))
            .expect(2, &["absent"]);
        assert!(!text.contains("hunter2"), "{text}");
    }
}
