use std::process::Command;

use crate::support::{binary, stdout_of};

#[test]
fn shows_what_the_local_example_shows() {
    let local = stdout_of("sales_by_city", &[]);
    for master in ["", "subprocesses"] {
        let output = Command::new(binary("sales_on_spark"))
            .env("FUSELINE_SPARK_MASTER", master)
            .output()
            .unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        assert_eq!(String::from_utf8(output.stdout).unwrap(), local);
    }
}
