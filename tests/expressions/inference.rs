//! Checks take nothing from what Rust infers, borrows or allows around an operator.

use std::num::Wrapping;

use fuseline::prelude::*;

use crate::rows;

#[test]
#[expect(clippy::redundant_closure_call, reason = "its parameters have no types until the call")]
fn literals_and_variables_take_their_types_from_columns() {
    let (numbers, step) = (Dataset::from(vec![5_000_000_000_i64]), 3);
    let results = pipeline!(numbers.map((
        (1 + step) * _.value,
        6_000_000_000 - _.value,
        (_.value / 1_000_000_000 + 1).pow(2),
        _.value + "7".parse::<i64>().unwrap() * -step,
        (|a, b| a - b)(_.value, 1),
    )));
    assert_eq!(rows(&results), [(20_000_000_000, 1_000_000_000, 36, 4_999_999_979, 4_999_999_999)]);

    let bytes: Dataset<u8> = pipeline!(Dataset::from(vec![200, 100]).filter(_.value + 55 > 250));
    assert_eq!(rows(&bytes), [200]);
}

#[test]
fn other_types_keep_their_operators() {
    let (words, suffix) = (Dataset::from(vec![("a".to_owned(), 250_u8)]), "!".to_owned());
    let results =
        pipeline!(words.map((_.0.to_owned() + &suffix, (Wrapping(_.1) + Wrapping(10)).0, {
            let mut text = suffix.clone();
            text += _.0;
            text
        })));
    assert_eq!(rows(&results), [("a!".to_owned(), 4, "!a".to_owned())]);
}

#[test]
fn a_method_of_a_checked_name_can_borrow_its_receiver() {
    struct Powers(Vec<i64>);

    impl Powers {
        fn pow(&self, exponent: usize) -> i64 {
            self.0[exponent]
        }
    }
    let (tens, all) = (Powers(vec![1, 10, 100]), [Powers(vec![1, 2, 4])]);
    let exponents = Dataset::from(vec![2_usize]);
    assert_eq!(rows(&pipeline!(exponents.map(tens.pow(_.value) + all[0].pow(_.value)))), [104]);
}

#[test]
fn constants_stay_constant_and_closures_capture_nothing() {
    const WIDTH: usize = 2;
    fn call(function: fn(i64) -> i64, value: i64) -> i64 {
        function(value)
    }
    fn lasting(value: &'static usize) -> usize {
        *value
    }
    macro_rules! left_of {
        ($left:tt + $right:tt) => {
            $left
        };
    }
    let results = pipeline!(Dataset::range(4..5).map((
        [_.value; WIDTH + 1].len(),
        const { WIDTH * 2 },
        std::array::from_fn::<_, { WIDTH - 1 }, _>(|at| at + 1).len(),
        lasting(&(WIDTH + 3)),
        call(|n| n * 2, _.value),
        left_of!(WIDTH + WIDTH),
        stringify!(WIDTH + 1),
    )));
    assert_eq!(rows(&results), [(3, 4, 1, 5, 8, 2, "WIDTH + 1".to_owned())]);
}

#[test]
fn what_rustc_borrows_and_tracks_around_an_operator_is_unchanged() {
    const STEP: i32 = 2;
    struct Builder(i64);

    impl Builder {
        fn add_days(&mut self, days: i64) -> &mut Builder {
            self.0 += days;
            self
        }
    }
    macro_rules! first_of {
        ($first:tt - $second:tt) => {
            $first
        };
    }
    let results = pipeline!(Dataset::from(vec![(4_i64, Some(1))]).map((
        {
            let mut steps = [-STEP, STEP + 1].iter();
            let fallback = [].first().unwrap_or(&(STEP as i64 * 2));
            steps.any(|&step| step > 2) && *fallback == _.0
        },
        Builder(_.0).add_days(1).add_days(2).0,
        first_of!((_.0) - 10),
        {
            let copy;
            if _.1? > 0 && {
                copy = _.0;
                copy > 0
            } {
                copy
            } else {
                0
            }
        },
    )));
    assert_eq!(rows(&results), [Some((true, 7, 4, 4))]);
}

#[test]
fn a_packed_field_can_be_added_to() {
    #[repr(C, packed)]
    struct Header(u8, i64);

    let lengths = pipeline!(Dataset::range(4..5).map({
        let mut header = Header(0, 1);
        header.1 += _.value;
        header.1
    }));
    assert_eq!(rows(&lengths), [5]);
}
