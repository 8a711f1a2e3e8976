use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Child, Command};
use std::time::{Duration, Instant};

use crate::support::{binary, run, stdout_of};

const SALES: &str = include_str!("../data/ventes.csv");

fn folders(root: &Path) -> [PathBuf; 3] {
    fs::create_dir(root.join("in")).unwrap();
    ["in", "out", "checkpoint"].map(|name| root.join(name))
}

fn result(output: &Path) -> String {
    fs::read_to_string(output.join("part-00000.csv")).unwrap_or_default()
}

#[test]
fn once_takes_what_is_there_and_ends_with_sparks_totals() {
    let root = tempfile::tempdir().unwrap();
    let [input, output, checkpoint] = folders(root.path());
    let arguments: [&dyn AsRef<std::ffi::OsStr>; 4] = [&input, &output, &checkpoint, &"--once"];
    let lines: Vec<&str> = SALES.lines().collect();
    fs::write(input.join("a.csv"), lines[..8].join("\n")).unwrap();
    stdout_of("sales_stream", &arguments);
    let first_half = result(&output);

    fs::write(input.join("b.csv"), format!("{}\n2020/12/01,Fes,HP,cher\n", lines[0])).unwrap();
    let failed = run("sales_stream", &arguments);
    assert!(!failed.status.success() && String::from_utf8_lossy(&failed.stderr).contains("b.csv"));
    assert_eq!(result(&output), first_half);

    fs::write(input.join("b.csv"), [&lines[..1], &lines[8..]].concat().join("\n")).unwrap();
    stdout_of("sales_stream", &arguments);
    stdout_of("sales_stream", &arguments);
    let (result, mut orders) = (result(&output), 0);
    let sparks = include_str!("../../tests/data/expected/sales_by_city.csv");
    assert_eq!(result.lines().next(), Some("ville,total,orders"));
    assert_eq!(result.lines().count(), sparks.lines().count());
    for (ours, sparks) in result.lines().zip(sparks.lines()).skip(1) {
        let [ours, sparks] = [ours, sparks].map(|line| line.split(',').collect::<Vec<_>>());
        let [our_total, sparks_total] =
            [ours[1], sparks[1]].map(|total| total.parse::<f64>().unwrap());
        assert!(ours[0] == sparks[0] && (our_total - sparks_total).abs() < 1e-6, "{ours:?}");
        orders += ours[2].parse::<u32>().unwrap();
    }
    assert_eq!(orders, 15);
}

struct Running(Child);

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.0.kill().and_then(|()| self.0.wait());
    }
}

#[test]
fn it_keeps_the_totals_current_and_refuses_a_second_process() {
    let root = tempfile::tempdir().unwrap();
    let [input, output, checkpoint] = folders(root.path());
    let mut command = Command::new(binary("sales_stream"));
    let _running = Running(command.args([&input, &output, &checkpoint]).spawn().unwrap());
    for (name, expected) in [("a.csv", "Fes,1.5,1"), ("b.csv", "Fes,3.0,2")] {
        fs::write(input.join(name), "date,ville,produit,prix\n2020/12/01,Fes,HP,1.5\n").unwrap();
        let started = Instant::now();
        while result(&output) != format!("ville,total,orders\n{expected}\n") {
            assert!(started.elapsed() < Duration::from_secs(120), "{}", result(&output));
            std::thread::sleep(Duration::from_millis(20));
        }
    }
    let second = run("sales_stream", &[&input, &output, &checkpoint, &"--once"]);
    assert!(!second.status.success());
    assert!(
        String::from_utf8_lossy(&second.stderr).contains("another query is using this checkpoint")
    );
    assert_eq!(run("sales_stream", &[&input]).status.code(), Some(2));
}
