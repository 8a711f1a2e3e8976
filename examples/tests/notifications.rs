use crate::support::{stdout_of, table_cells};

#[test]
fn matches_on_each_variant_in_memory_and_from_parquet() {
    let printed = stdout_of("notifications", &[]);
    let lines: Vec<&str> = printed.lines().filter(|line| line.contains(" from ")).collect();
    assert_eq!(
        lines,
        [
            "Email from amina@example.com: Invoice",
            "SMS from 555-0142: Running late",
            "Voice recording from Tom: voice/17.ogg",
            "Email from amina@example.com: Reminder",
        ]
    );
    assert_eq!(
        table_cells(&printed),
        [["from", "received"], ["amina@example.com", "2"], ["555-0142", "1"], ["Tom", "1"]]
    );

    let folder = tempfile::tempdir().unwrap();
    assert_eq!(stdout_of("notifications", &[&folder.path().join("inbox")]), printed);
}
