//! Beside another build of SQLite, and the forms in which Python's programs store values.

use std::process::Command;

use fuseline::Result;
use fuseline::prelude::*;

use super::Database;

#[derive(Encoder, Debug, PartialEq)]
struct Order {
    id: i64,
    paid: bool,
    total: Decimal<2>,
    day: Date,
    at: Timestamp,
    note: Option<String>,
    tags: Vec<String>,
    scan: Vec<u8>,
}

const SCRIPT: &str = r#"
import datetime, decimal, json, sqlite3, sys
at = datetime.datetime(2024, 2, 29, 23, 59, 0, 250000)
row = (2**63 - 1, True, decimal.Decimal("19.99"), at.date(), at, None, ["é", "\0"], b"\0\xff")
with sqlite3.connect(sys.argv[1]) as db:
    if sys.argv[2] == "write":
        db.execute("CREATE TABLE theirs (id, paid BOOL, total NUMERIC, day DATE, at TIMESTAMP, note, tags, scan)")
        stored = row[:2] + (str(row[2]), row[3].isoformat(), at.isoformat(), None, json.dumps(row[6]), row[7])
        db.execute("INSERT INTO theirs VALUES (?, ?, ?, ?, ?, ?, ?, ?)", stored)
    else:
        [ours] = db.execute("SELECT *, datetime(at) FROM ours")
        read = (decimal.Decimal(ours[2]), datetime.date.fromisoformat(ours[3]), at.fromisoformat(ours[4]))
        assert ours[:2] + read + (ours[5], json.loads(ours[6]), ours[7]) == row, ours
        assert ours[8] == "2024-02-29 23:59:00", ours
"#;

#[test]
#[ignore = "needs Python"]
fn python_and_we_read_each_others_tables() -> Result<()> {
    let database = Database::missing();
    let python = |step: &str| {
        let program = std::env::var("FUSELINE_TEST_PYTHON").unwrap_or_else(|_| "python3".into());
        let status =
            Command::new(program).args(["-c", SCRIPT]).arg(&database.path).arg(step).status();
        assert!(status.unwrap().success());
    };
    python("write");
    let theirs = database.table("theirs").load::<Order>()?;
    let expected = Order {
        id: i64::MAX,
        paid: true,
        total: decimal!(19.99),
        day: date!("2024-02-29"),
        at: Timestamp::from_epoch_micros(1_709_251_140_250_000),
        note: None,
        tags: vec!["é".into(), "\0".into()],
        scan: vec![0, 255],
    };
    assert_eq!(theirs.collect()?, [expected]);
    theirs.write().sqlite(&database.path, "ours")?;
    python("read");
    Ok(())
}
