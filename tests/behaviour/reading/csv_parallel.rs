//! Files that are large enough to be cut into parts.

use fuseline::prelude::*;

use super::Scratch;
use crate::support::with_threads;

#[derive(Encoder, Clone, Debug, PartialEq)]
struct Note {
    id: i64,
    text: String,
}

/// Quotes only what must be quoted, so that a quote in the middle of a field stays bare.
fn written(notes: &[Note], line_end: &str) -> String {
    let line = |Note { id, text }: &Note| match text.starts_with('"')
        || text.contains([',', '\n', '\r'])
    {
        true => format!("{id},\"{}\"{line_end}", text.replace('"', "\"\"")),
        false => format!("{id},{text}{line_end}"),
    };
    format!("id,text{line_end}") + &notes.iter().map(line).collect::<String>()
}

fn notes(seed: u64, pieces: &[&str]) -> Vec<Note> {
    let mut random = fastrand::Rng::with_seed(seed);
    let mut text =
        || (0..random.usize(..8)).map(|_| *random.choice(pieces).unwrap()).collect::<String>();
    (0..11_000).map(|id| Note { id, text: text() + &"x".repeat(180) + &text() }).collect()
}

fn assert_read_back(notes: &[Note], line_end: &str) {
    let scratch = Scratch::new();
    let dataset =
        read::csv(scratch.file("notes.csv", written(notes, line_end))).load::<Note>().unwrap();
    for threads in [1, 4] {
        assert!(with_threads(threads, || dataset.collect().unwrap()) == notes);
    }
}

#[test]
fn quoted_line_breaks_survive_the_cuts() {
    assert_read_back(&notes(1, &["\n", "\r\n", "7,row\n", ",\"", "é"]), "\r\n");
}

#[test]
fn stray_quotes_do_not_derail_the_cuts() {
    assert_read_back(&notes(2, &["5\" nail", "\"", "a", "b", "c", "d", "\n"]), "\n");
}

#[test]
fn a_field_can_span_several_parts_and_look_like_rows() {
    let mut notes = notes(3, &["a"])[..3000].to_vec();
    notes[2000].text = "1,this line could be a row of the table itself\n".repeat(50_000);
    assert_read_back(&notes, "\r");
}

#[test]
fn a_late_error_has_its_line_and_does_not_stop_an_early_limit() {
    let notes = notes(4, &["\n", "a"]);
    let good = written(&notes, "\r\n");
    let scratch = Scratch::new();
    let dataset =
        read::csv(scratch.file("notes.csv", format!("{good}oops,x\r\n"))).load::<Note>().unwrap();
    assert_eq!(dataset.take(3).unwrap(), notes[..3]);
    let error = dataset.collect().unwrap_err();
    assert_eq!(
        (error.line(), error.value()),
        (Some(good.lines().count() as u64 + 1), Some("oops"))
    );
}
