use crate::support::{run, sparks_totals, stdout_of, table_cells, totals};

#[test]
fn prints_sparks_total_for_every_city() {
    let printed = stdout_of("sales_by_city", &[]);
    let rows = table_cells(&printed);
    assert_eq!(rows[0], ["ville", "total", "orders"]);
    assert!(rows[1..].is_sorted());
    assert_eq!(totals(rows[1..].iter().map(|row| row[..2].join(","))), sparks_totals());
    assert_eq!(rows[1..].iter().map(|row| row[2].parse::<u32>().unwrap()).sum::<u32>(), 15);
}

#[test]
fn a_bad_value_fails_with_its_place() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("bad.csv");
    std::fs::write(
        &file,
        "date,ville,produit,prix\n2020/12/01,Rabat,HP,1.5\n2020/12/01,Fes,HP,cher\n",
    )
    .unwrap();
    let output = run("sales_by_city", &[&file]);
    let message = String::from_utf8(output.stderr).unwrap();
    assert!(!output.status.success() && output.stdout.is_empty());
    for part in ["bad.csv", "line 3", "`prix`", "cher"] {
        assert!(message.contains(part), "{part} is not in: {message}");
    }
}
