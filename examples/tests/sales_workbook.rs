use crate::support::{sparks_totals, stdout_of, table_cells, totals};

#[test]
fn the_written_workbook_has_sparks_totals() {
    let folder = tempfile::tempdir().unwrap();
    let printed = stdout_of("sales_workbook", &[&folder.path().join("totals.xlsx")]);
    let cells = table_cells(&printed);
    assert_eq!(cells[0], ["ville", "total", "latest"]);
    let (found, expected) =
        (totals(cells[1..].iter().map(|row| row[..2].join(","))), sparks_totals());
    assert_eq!(found.len(), expected.len());
    for ((city, total), (sparks_city, sparks_total)) in found.iter().zip(&expected) {
        assert_eq!(city, sparks_city);
        // openpyxl, which made the input, stores 16 of a float's digits.
        assert!((total / sparks_total - 1.0).abs() < 1e-12, "{city}: {total}");
    }
}
