use std::fs;

use crate::support::{run, sparks_totals, stdout_of, totals};

#[test]
fn prints_and_saves_sparks_total_for_every_city() {
    let spark = sparks_totals();
    let printed = stdout_of("sales_by_city_rdd", &[]);
    assert_eq!(totals(printed.lines().map(|line| line.replace(": ", ","))), spark);

    let folder = tempfile::tempdir().unwrap();
    let (sales, saved) =
        (concat!(env!("CARGO_MANIFEST_DIR"), "/data/ventes.csv"), folder.path().join("totals"));
    stdout_of("sales_by_city_rdd", &[&sales, &saved]);
    assert!(saved.join("_SUCCESS").exists());
    let files = fs::read_dir(saved).unwrap().map(|file| file.unwrap().path());
    let parts = files.filter(|file| file.extension().is_some_and(|extension| extension == "txt"));
    let text: String = parts.map(|part| fs::read_to_string(part).unwrap()).collect();
    assert_eq!(totals(text.lines().map(|line| line.trim_matches(['(', ')']))), spark);
}

#[test]
fn a_bad_price_fails_with_its_line() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("bad.csv");
    fs::write(&file, "date,ville,produit,prix\n2020/12/01,Fes,HP,cher\n").unwrap();
    let output = run("sales_by_city_rdd", &[&file]);
    assert!(!output.status.success());
    assert!(String::from_utf8(output.stderr).unwrap().contains("Fes,HP,cher"));
}
