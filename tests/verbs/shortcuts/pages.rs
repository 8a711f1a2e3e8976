//! Pages of text are decompressed two at a time, and a compressed file is parsed while it is inflated.

use fuseline::prelude::*;

use super::{Stored, skewed};
use crate::support::with_threads;

/// Short and long, with runs of every small period, and with characters of several bytes.
fn texts(count: i64) -> Vec<(i64, String)> {
    let rng = &mut fastrand::Rng::with_seed(29);
    let mut text = |id: i64| {
        let period: String = (0..rng.usize(1..12)).map(|_| rng.alphanumeric()).collect();
        format!("{}é{id}{}", period.repeat(rng.usize(0..24)), "日本".repeat(rng.usize(0..3)))
    };
    (0..count).map(|id| (id, text(id))).collect()
}

#[test]
fn pages_that_are_read_in_pairs_or_skipped_have_their_strings() {
    let rows = texts(60_000);
    let stored = Stored::new(&Dataset::from(rows.clone()), 50_000);
    let texts = stored.load::<(i64, String)>();
    assert!(texts.collect().unwrap() == rows);
    let some = pipeline!(texts.filter(matches!(_.0, 5 | 9000 | 41_000 | 59_999)));
    assert_eq!(some.collect().unwrap(), [5, 9000, 41_000, 59_999].map(|at| rows[at].clone()));
}

#[test]
fn a_long_compressed_file_has_its_rows_in_order_and_its_first_error() {
    #[derive(Encoder, Clone, PartialEq)]
    struct Line {
        id: String,
        text: String,
    }
    #[derive(Encoder, Debug)]
    struct Numbered {
        id: i64,
    }
    let line = |(id, text): (i64, String)| Line {
        id: if id == 50_000 || id == 65_000 { "none".into() } else { id.to_string() },
        text,
    };
    let (rows, folder) =
        (Vec::from_iter(texts(70_000).into_iter().map(line)), tempfile::tempdir().unwrap());
    let path = folder.path().join("lines.csv.gz");
    let lines = Dataset::from(rows.clone());
    lines
        .write()
        .single_file(true)
        .compression(fuseline::write::Compression::Gzip)
        .csv(&path)
        .unwrap();
    for threads in [1, 2] {
        with_threads(threads, || {
            assert!(read::csv(&path).load::<Line>().unwrap().collect().unwrap() == rows);
            let error = read::csv(&path).load::<Numbered>().unwrap().collect().unwrap_err();
            assert_eq!(error.line(), Some(50_002));
        });
    }
}

#[test]
fn nulls_in_runs_of_every_length_are_at_their_rows() {
    let rng = &mut fastrand::Rng::with_seed(37);
    let mut rows: Vec<(Option<i64>, Option<i16>, Option<String>)> = Vec::new();
    while rows.len() < 50_000 {
        let is_present = rng.bool();
        for _ in 0..=skewed(200, rng) {
            let number = is_present.then(|| rng.i64(..));
            rows.push((number, number.map(|it| it as i16 % 9), number.map(|it| it.to_string())));
        }
    }
    let stored = Stored::new(&Dataset::from(rows.clone()), 30_001);
    assert!(stored.load::<(Option<i64>, Option<i16>, Option<String>)>().collect().unwrap() == rows);
}
