use crate::support::{stdout_of, table_cells};

#[cfg(feature = "sqlite")]
#[test]
fn totals_in_sqlite_are_sparks() {
    let folder = tempfile::tempdir().unwrap();
    let printed = stdout_of("sales_in_sqlite", &[&folder.path().join("sales.sqlite")]);
    let lines = table_cells(&printed).into_iter().skip(1).map(|cells| cells.join(","));
    let (ours, sparks) = (crate::support::totals(lines), crate::support::sparks_totals());
    assert_eq!(ours.len(), sparks.len());
    for (ours, sparks) in ours.iter().zip(&sparks) {
        assert!(ours.0 == sparks.0 && (ours.1 - sparks.1).abs() < 1e-6, "{ours:?} {sparks:?}");
    }
}

#[cfg(feature = "postgres")]
#[test]
#[ignore = "needs PostgreSQL"]
fn totals_in_postgres_are_the_servers() {
    let url = std::env::var("FUSELINE_TEST_POSTGRES").expect("run under with_server.sh");
    let printed = stdout_of("sales_in_postgres", &[&url]);
    let sql = "SELECT ville, count(*) FROM example_sales WHERE extract(year FROM date) = 2020 \
               GROUP BY ville ORDER BY sum(prix) DESC LIMIT 3";
    let psql = std::process::Command::new("psql").args(["-XAtc", sql, &url]).output().unwrap();
    let line = |cells: &Vec<&str>| format!("{}|{}\n", cells[0], cells[2]);
    let ours: String = table_cells(&printed)[1..].iter().map(line).collect();
    assert_eq!((ours.lines().count(), ours), (3, String::from_utf8(psql.stdout).unwrap()));
}
