//! What warns still means what it did, what its warning suggests is right, and the rest does not warn.
#![deny(deprecated, unfulfilled_lint_expectations)]

use fuseline::prelude::*;

use crate::rows;

fn pairs() -> Dataset<(Option<i32>, Option<i32>)> {
    Dataset::from(vec![(Some(1), None), (None, None), (Some(2), Some(-1)), (Some(3), Some(3))])
}

#[test]
#[expect(clippy::partialeq_to_none, reason = "it must raise no warning of ours")]
fn options_compare_as_in_rust() {
    #[expect(deprecated)]
    let ordered = pipeline!(pairs().filter(_.0 > _.1));
    #[expect(deprecated)]
    let equal = pipeline!(pairs().filter(_.0 == _.1));
    #[expect(deprecated)]
    let computed =
        pipeline!(Dataset::from(vec![(Some(1), 2)]).select(a = _.0? * _.1).filter(_.a > Some(1)));
    assert_eq!([ordered.count(), equal.count(), computed.count()].map(Result::unwrap), [2, 2, 1]);

    #[expect(deprecated)]
    let by_method = pipeline!(pairs().filter(_.0.gt(&_.1)));
    #[expect(deprecated)]
    let by_result = pipeline!(pairs().filter("x".parse::<i32>().ok() < Some(3)));
    #[expect(deprecated)]
    let in_tuples = pipeline!(pairs().semi_join(pairs(), |l, r| (l.0, 1) == (r.1, 1)));
    let counts = [by_method.count(), by_result.count(), in_tuples.count()];
    assert_eq!(counts.map(Result::unwrap), [2, 4, 2]);
    #[expect(deprecated)]
    let least = pipeline!(pairs().limit(1).map(_.0.min(_.1)));
    let skipping =
        pipeline!(pairs().limit(1).map([_.0, _.1].into_iter().flatten().reduce(|a, b| a.min(b))));
    assert_eq!([rows(&least), rows(&skipping)], [[None], [Some(1)]]);

    assert_eq!(pipeline!(pairs().filter(_.0? > _.1?)).count().unwrap(), 1);
    assert_eq!(pipeline!(pairs().filter(_.0? == _.1?)).count().unwrap(), 1);
    assert_eq!(pipeline!(pairs().filter(_.0 == Some(1) || _.0 != None)).count().unwrap(), 3);
    let limit = Some(1);
    assert_eq!(pipeline!(Dataset::range(0..4).filter(Some(_.value) > limit)).count().unwrap(), 2);
}

#[test]
fn a_count_of_a_condition_counts_every_value() {
    #[expect(deprecated)]
    let counted = pipeline!(pairs().agg(a = count(_.1.is_some()), b = count(_.1? < 0)));
    assert_eq!(rows(&pipeline!(counted.map((_.a, _.b)))), [(4, 2)]);

    let meant = pipeline!(pairs().agg(a = count((_.1? < 0).then_some(1)), b = count(_.1)));
    assert_eq!(rows(&pipeline!(meant.map((_.a, _.b)))), [(1, 2)]);
    let answers = Dataset::from(vec![Some(false), None]);
    assert_eq!(rows(&pipeline!(answers.agg(n = count(_.value)).map(_.n))), [1]);
}

#[test]
fn columns_whose_types_are_inferred_late_do_not_warn() {
    let limit = 3;
    let numbers = pipeline!(Dataset::from(vec![1, 2]).select(a = _.value * 2, b = limit));
    let counted = pipeline!(numbers.filter(_.a > _.b && _.a != _.b).agg(n = count(_.a)).map(_.n));
    assert_eq!(rows(&counted), [1]);
}

/// Each is as a hint about another library's aggregate says to write it.
#[test]
fn hints_lead_to_the_answer_that_was_meant() {
    let sales = Dataset::from(vec![('a', Some(2.0)), ('b', None), ('c', Some(6.0))]);
    let totals = pipeline!(sales.sort_by(desc(_.1)).agg(
        max_by = first(_.0),
        var_pop = variance(_.1).unwrap_or(0.0) * (count(_.1) - 1) as f64 / count(_.1) as f64,
        any = max(_.1? > 5.0),
        all = min(_.1? > 5.0),
    ));
    let row = &rows(&totals)[0];
    assert_eq!(
        (row.max_by, row.var_pop, row.any, row.all),
        (Some('c'), 4.0, Some(true), Some(false))
    );
    let min_by = pipeline!(sales.sort_by(nulls_last(_.1)).agg(x = first(_.0)).map(_.x));
    assert_eq!(rows(&min_by), [Some('a')]);
}
