use fuseline::prelude::*;
use fuseline::read::Limits;

use super::{Scratch, assert_mentions};

fn lines(contents: impl AsRef<[u8]>) -> fuseline::Result<Vec<String>> {
    read::text(Scratch::new().file("lines.txt", contents)).load()?.collect()
}

#[test]
fn any_line_end_ends_a_line() {
    assert_eq!(lines("\u{feff}a\r\n\n \"b\rc").unwrap(), ["a", "", " \"b", "c"]);
    assert!(lines("").unwrap().is_empty());
}

#[test]
fn a_large_file_keeps_every_line_once() {
    let mut random = fastrand::Rng::with_seed(1);
    let mut expected: Vec<String> =
        (0..9000).map(|n| format!("{n}{}", "é".repeat(random.usize(..200)))).collect();
    expected.insert(4000, "x".repeat(2_500_000));
    assert!(lines(expected.join("\r\n")).unwrap() == expected);
}

#[test]
fn encodings_are_recognized_or_asked_for() {
    assert_eq!(lines(b"caf\xe9 \x80\n").unwrap(), ["café €"]);
    let utf16: Vec<u8> = "one\ndeux é".encode_utf16().flat_map(u16::to_be_bytes).collect();
    assert_eq!(lines(utf16).unwrap(), ["one", "deux é"]);
    let russian = b"city\n\xcc\xee\xf1\xea\xe2\xe0\n";
    assert_mentions(&lines(russian).unwrap_err(), &["line 2", ".encoding("]);
    let scratch = Scratch::new();
    let named = read::text(scratch.file("ru.txt", russian)).encoding("windows-1251");
    assert_eq!(named.load::<String>().unwrap().collect().unwrap(), ["city", "Москва"]);
}

#[test]
fn a_line_past_the_limit_is_refused() {
    let scratch = Scratch::new();
    let reader = read::text(scratch.file("long.txt", "short\nmuch too long\n"));
    let dataset = reader.limits(Limits::default().field_bytes(8)).load::<String>().unwrap();
    assert_mentions(&dataset.count().unwrap_err(), &["long.txt", "line 2", "field_bytes"]);
}
