use crate::support::{sparks_totals, stdout_of, table_cells, totals};

#[test]
fn only_the_corrected_city_differs_between_the_versions() {
    let folder = tempfile::tempdir().unwrap();
    let printed = stdout_of("delta_table", &[&folder.path().join("sales")]);
    let (first, second) = printed.split_once("Version 1:").unwrap();
    let of = |text| totals(table_cells(text)[1..].iter().map(|row| row.join(",")));
    let mut expected = sparks_totals();
    assert_eq!(of(first), expected);
    expected.iter_mut().find(|(city, _)| city == "Kenitra").unwrap().1 /= 2.0;
    assert_eq!(of(second), expected);
}
