//! `null_safe`, which is Spark's `<=>`.

use fuseline::prelude::*;

use crate::{rows, sorted};

#[derive(Encoder)]
struct Left {
    id: i32,
    a: Option<String>,
}

fn left() -> Dataset<Left> {
    let row = |(id, a): (i32, Option<&str>)| Left { id, a: a.map(str::to_owned) };
    [(1, Some("x")), (2, None), (3, Some("y"))].into_iter().map(row).collect()
}

fn right() -> Dataset<(i32, Option<String>)> {
    Dataset::from(vec![(10, None), (20, Some("x".to_owned())), (30, None)])
}

#[test]
fn it_is_a_hash_key_that_matches_nulls() {
    let joined = pipeline!(left().join(right(), |l, r| null_safe(l.a == r.1)).map((_.id, _.0)));
    assert_eq!(sorted(&joined), [(1, 20), (2, 10), (2, 30)]);
    assert!(
        joined.explain_string().contains("Hash join inner on [key] = [key]"),
        "{}",
        joined.explain_string()
    );

    let plain = pipeline!(left().join(right(), |l, r| l.a == r.1).map((_.id, _.0)));
    assert_eq!(rows(&plain), [(1, 20)]);
    let unmatched = pipeline!(left().anti_join(right(), |l, r| null_safe(r.1 == l.a)).map(_.id));
    assert_eq!(rows(&unmatched), [3]);
}

#[test]
fn a_null_matches_neither_zero_nor_empty_text() {
    let numbers = Dataset::from(vec![(None, 1), (Some(0), 1), (None, 2)]);
    let keys = pipeline!(numbers.select(key = _.0, kind = _.1));
    let pairs = pipeline!(numbers.join(keys, |l, r| null_safe(l.0 == r.key) && l.1 == r.kind));
    assert_eq!(pairs.count().unwrap(), 3);
    let empty = Dataset::from(vec![String::new(), "y".to_owned()]);
    let found = pipeline!(left().semi_join(empty, |l, r| null_safe(l.a == r.value)).map(_.id));
    assert_eq!(rows(&found), [3]);
}

#[test]
fn it_is_a_comparison_anywhere_else() {
    let pairs = Dataset::from(vec![(None, None, 1), (Some(1), None, 1), (Some(2), Some(3), 1)]);
    let compared = pipeline!(pairs.map((
        null_safe(_.0 == _.1),
        null_safe(_.0 != _.2),
        null_safe(_.0? + 1 == _.1),
        null_safe(_.0 == 2),
    )));
    let expected =
        [(true, true, true, false), (false, false, false, false), (false, true, true, true)];
    assert_eq!(rows(&compared), expected);
    let either = pipeline!(left().join(right(), |l, r| null_safe(l.a == r.1) || l.id == 3));
    assert_eq!(either.count().unwrap(), 6);
}

#[test]
fn a_function_of_the_users_keeps_the_name() {
    fn null_safe(is_equal: bool) -> bool {
        !is_equal
    }
    let others = pipeline!(left().join(left().map(_.id), |l, r| null_safe(l.id == r.value)));
    assert_eq!(others.count().unwrap(), 6);
}
