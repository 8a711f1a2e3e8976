//! The examples that run inside other programs, or bring a source of their own.

use crate::support::{run, table_cells};

#[test]
fn a_source_of_ones_own_is_short_and_reads_only_what_it_must() {
    let output = run("own_source", &[]);
    let [shown, log] = [output.stdout, output.stderr].map(|text| String::from_utf8(text).unwrap());
    let warmest = [["day", "warmest"], ["363", "26.0"], ["364", "27.0"], ["365", "28.0"]];
    assert_eq!(table_cells(&shown), warmest, "{log}");
    let mut fetched: Vec<&str> = log.lines().collect();
    fetched.sort_unstable();
    assert_eq!(fetched, ["fetching day 363", "fetching day 364", "fetching day 365"]);
    assert!(include_str!("../../own_source.rs").lines().count() < 60);
}

#[cfg(feature = "async")]
#[test]
fn the_tokio_service_answers_while_another_client_is_silent() {
    use std::io::{BufRead, BufReader, Write};
    use std::net::TcpStream;
    use std::process::{Child, Command, Stdio};

    use crate::support::{binary, sparks_totals, totals};

    struct Service(Child);
    impl Drop for Service {
        fn drop(&mut self) {
            let _ = self.0.kill().and_then(|()| self.0.wait());
        }
    }
    let mut service =
        Service(Command::new(binary("tokio_service")).stdout(Stdio::piped()).spawn().unwrap());
    let address = BufReader::new(service.0.stdout.take().unwrap()).lines().next().unwrap().unwrap();
    let _silent = TcpStream::connect(&address).unwrap();
    let ask = |request: &str| {
        let mut client = TcpStream::connect(&address).unwrap();
        writeln!(client, "{request}").unwrap();
        std::io::read_to_string(client).unwrap()
    };

    let (answered, expected) = (totals(ask("totals").lines()), sparks_totals());
    assert_eq!(answered.len(), expected.len());
    for (answered, expected) in answered.iter().zip(&expected) {
        assert!(answered.0 == expected.0 && (answered.1 / expected.1 - 1.0).abs() < 1e-9);
    }
    let file = include_str!("../../data/ventes.csv");
    let sales = file.lines().filter_map(|line| Some(line.split_once(",Casablanca,")?.1));
    assert_eq!(totals(ask("sales Casablanca").lines()), totals(sales));
}

#[cfg(feature = "ffi")]
#[test]
#[ignore = "needs Python with duckdb, polars and pyarrow"]
fn duckdb_polars_and_pyarrow_exchange_tables_without_copying() {
    use std::env::consts::{DLL_PREFIX, DLL_SUFFIX};

    let folder = std::path::Path::new(env!("CARGO_MANIFEST_DIR"));
    let python = std::env::var_os("FUSELINE_TEST_PYTHON").unwrap_or("python3".into());
    let output = std::process::Command::new(python)
        .arg("-B")
        .arg(folder.join("tests/embedding/exchange.py"))
        .arg(crate::support::binary(&format!("{DLL_PREFIX}arrow_exchange{DLL_SUFFIX}")))
        .env("PYTHONPATH", folder.join("python"))
        .output()
        .unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    assert_eq!(String::from_utf8_lossy(&output.stdout).trim(), "exchanged");
}
