//! A literal is searched for in all of a batch's strings at once.

use fuseline::prelude::*;

use super::in_every_form;

/// Strings of every length, in which a match often lies across two, at an end, or in another case.
fn texts() -> Vec<(i64, String)> {
    const PIECES: [&str; 12] =
        ["kit", "k", "it", "KI", "t", "ki", "\u{212A}", "İ", "é", " ", "kitkit", "\u{b}"];
    let rng = &mut fastrand::Rng::with_seed(3);
    let mut text = |at: i64| {
        let pieces = if at % 1000 == 0 { 9000 } else { rng.usize(0..14) };
        (0..pieces).map(|_| PIECES[rng.usize(0..PIECES.len())]).collect::<String>()
    };
    (0..20_000).map(|at| (at, text(at))).collect()
}

#[test]
fn the_rows_are_those_that_pass_one_by_one() {
    let rows = texts();
    in_every_form(&rows, 12_000, |texts| {
        macro_rules! check {
            ($found:expr, |$id:pat_param, $text:ident| $holds:expr) => {
                let holds = |&&($id, ref $text): &&(i64, String)| $holds;
                let expected: Vec<i64> = rows.iter().filter(holds).map(|row| row.0).collect();
                assert!(!expected.is_empty() && expected.len() < rows.len());
                assert!($found.keys().collect().unwrap() == expected, "{}", stringify!($found));
            };
        }
        check!(pipeline!(texts.filter(_.1.contains("kit"))), |_, text| text.contains("kit"));
        check!(pipeline!(texts.filter(!_.1.contains("tkitk"))), |_, text| !text.contains("tkitk"));
        check!(pipeline!(texts.filter(_.1.like("%é%kitk%"))), |_, text| {
            text.split_once('é').is_some_and(|(_, rest)| rest.contains("kitk"))
        });
        check!(pipeline!(texts.filter(_.1.ilike("%KIT%"))), |_, text| text
            .to_lowercase()
            .contains("kit"));
        check!(pipeline!(texts.filter(_.0 % 3 != 0 && _.1.contains("kité"))), |id, text| {
            id % 3 != 0 && text.contains("kité")
        });
    });
}

#[test]
fn strings_that_are_not_in_the_order_of_their_rows_are_found_too() {
    let mut rows = texts();
    let texts = Dataset::from(rows.clone());
    let batches = pipeline!(texts.sort_by(_.0 * 7919 % 20_011)).to_record_batches().unwrap();
    let shuffled = Dataset::<(i64, String)>::from_record_batches(batches).unwrap();
    rows.sort_by_key(|row| row.0 * 7919 % 20_011);
    rows.retain(|row| row.1.contains("itk"));
    assert!(pipeline!(shuffled.filter(_.1.contains("itk"))).collect().unwrap() == rows);
}
