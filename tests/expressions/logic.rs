//! SQL's three-valued logic.

use fuseline::prelude::*;

use crate::{rows, sorted};

const T: Option<bool> = Some(true);
const F: Option<bool> = Some(false);
const N: Option<bool> = None;

/// Every pair, with the left value changing slowest.
fn pairs() -> Dataset<(usize, Option<bool>, Option<bool>)> {
    (0..9).map(|at| (at, [T, F, N][at / 3], [T, F, N][at % 3])).collect()
}

#[test]
fn a_column_has_sqls_truth_tables() {
    assert_eq!(rows(&pipeline!(pairs().map(_.1? && _.2?))), [T, F, N, F, F, F, N, F, N]);
    assert_eq!(rows(&pipeline!(pairs().map(_.1? || _.2?))), [T, T, T, T, F, N, T, N, N]);
    assert_eq!(rows(&pipeline!(pairs().map(!(_.1? && _.2?)))), [F, T, N, T, T, T, N, T, N]);
}

#[test]
fn a_filter_keeps_the_rows_where_it_is_true() {
    assert_eq!(rows(&pipeline!(pairs().filter(!(_.1? && _.2?)).map(_.0))), [1, 3, 4, 5, 7]);
    assert_eq!(rows(&pipeline!(pairs().filter(!(_.1? || _.2?)).map(_.0))), [4]);
    let in_branch = pipeline!(pairs().filter(if _.0 > 2 { _.1? || _.2? } else { false }).map(_.0));
    assert_eq!(rows(&in_branch), [3, 6]);
}

#[test]
fn a_null_hides_no_operand_that_decides() {
    #[derive(Encoder)]
    struct Customer {
        x: Option<i32>,
        vip: bool,
    }
    let customers = Dataset::from(vec![Customer { x: None, vip: true }]);
    assert_eq!(pipeline!(customers.filter(!(_.x? > 0 && !_.vip))).count().unwrap(), 1);
    let both = pipeline!(customers.select(a = _.x? > 0 || _.vip, b = _.vip || _.x? > 0));
    assert_eq!(rows(&pipeline!(both.map((_.a, _.b)))), [(T, T)]);
    let shown = pipeline!(customers.map(format!("{}", _.x? > 0 || _.vip)));
    assert_eq!(rows(&shown), [Some("true".to_owned())]);
}

#[test]
fn a_condition_before_a_computed_key_has_three_values() {
    let ids = Dataset::from(vec![4_usize, 7, 9]);
    let joined = pipeline!(pairs().full_join(ids, |l, r| (l.1? || l.2?) && l.0 + 1 == r.value));
    assert_eq!(sorted(&pipeline!(joined.drop_nulls(_.0, _.value).map(_.0))), [3, 6]);
}

#[test]
fn a_chain_of_lets_is_left_as_it_is() {
    let chained = pipeline!(pairs().map(
        if _.1?
            && let Some(right) = _.2
        {
            right
        } else {
            false
        }
    ));
    assert_eq!(rows(&chained), [T, F, F, F, F, F, N, N, N]);
}
