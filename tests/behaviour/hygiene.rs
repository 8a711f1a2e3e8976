//! Generated code works whatever is around it, and gives the strictest lints nothing to say.
#![forbid(unsafe_code)]
#![deny(warnings, unused_qualifications, clippy::pedantic)]

use std::sync::{Arc, LazyLock};

use fuseline::{Dataset, Encoder, pipeline};

#[derive(Encoder, Clone, Debug, PartialEq)]
struct Item {
    r#type: String,
    größe: i64,
    値: Option<i64>,
}

fn items() -> Dataset<Item> {
    let item = |(kind, größe, 値): (&str, _, _)| Item { r#type: kind.to_owned(), größe, 値 };
    [("a", 1, Some(5)), ("b", 2, None), ("a", 4, Some(7))].into_iter().map(item).collect()
}

#[test]
fn names_can_be_raw_or_not_ascii() {
    let totals = pipeline!(
        items()
            .filter(_.値? > 0 && _.r#type != "c")
            .group_by(_.r#type)
            .agg(r#match = sum(_.größe), 合計 = sum(_.値))
    );
    let row = totals.first().unwrap().unwrap();
    assert_eq!((row.r#type.as_str(), row.r#match, row.合計), ("a", 5, Some(12)));
    assert_eq!(totals.column_names(), ["type", "match", "合計"]);
}

/// A scope where every name of the standard prelude is missing or means something else.
#[allow(dead_code, non_camel_case_types, unused_macros)]
#[no_implicit_prelude]
mod shadowed {
    struct Option;
    struct Result;
    struct Some;
    struct None;
    struct Ok;
    struct Err;
    struct Vec;
    struct Row;
    struct bool;
    struct usize;
    struct i64;
    mod core {}
    mod std {}
    mod fuseline {}
    macro_rules! vec {
        () => {};
    }

    use ::std::cmp::min;

    pub fn every_kind_of_stage() -> ::fuseline::Dataset<(i32, ::core::primitive::i64)> {
        let items = super::items();
        ::fuseline::pipeline!(
            items
                .filter(_.größe > 0 && min(_.値?, 99) < 9 && _.r#type.like("_"))
                .fill_null(値 = 0)
                .explode(copy = 0..2)
                .join(items.select(_.größe), |l, r| l.größe == r.größe && l.値 > r.größe)
                .window(order_by(_.値), n = row_number(), near = sum(_.値).rows(-1..=0))
                .rollup(_.copy)
                .agg(x = max(_.n) + sum(_.near), one = 1)
                .drop_nulls(_.copy)
                .distinct()
                .sort_by(_.copy)
                .limit(1)
                .map((_.one, _.x))
        )
    }
}

#[test]
fn the_prelude_can_be_shadowed() {
    assert_eq!(shadowed::every_kind_of_stage().collect().unwrap(), [(1, 3 + 5 + 12)]);
}

#[test]
#[allow(clippy::used_underscore_binding, clippy::no_effect_underscore_binding)]
fn the_users_variables_are_not_hidden_by_generated_ones() {
    let (__row, __call, __rows, __value) = (1, 2, 3, 4);
    let sums = pipeline!(items().map(_.値? + __row + __call + __rows + __value));
    assert_eq!(sums.collect().unwrap(), [Some(15), None, Some(17)]);
}

fn last(text: &str) -> Option<char> {
    text.chars().next_back()
}

#[test]
fn the_users_functions_can_have_the_names_of_aggregates() {
    use std::cmp::min;
    fn max(a: i64, b: i64) -> i64 {
        a + b
    }
    let first = |n: i64| n * 10;
    let rows = pipeline!(items().map((max(_.größe, 3), min(_.größe, 3), first(_.größe))));
    assert_eq!(rows.collect().unwrap(), [(4, 1, 10), (5, 2, 20), (7, 3, 40)]);
    assert_eq!(pipeline!(items().map(last(_.r#type))).first().unwrap(), Some(Some('a')));

    #[allow(unused_qualifications, reason = "a path names the function, not the aggregate")]
    let both = pipeline!(items().agg(x = max(min(_.größe, 3)), y = count(self::last(_.r#type))));
    let row = both.first().unwrap().unwrap();
    assert_eq!((row.x, row.y), (Some(3), 3));
}

#[test]
fn the_users_methods_can_have_names_from_other_libraries() {
    trait Between {
        fn between(self, low: i64, high: i64) -> bool;
    }
    impl Between for i64 {
        fn between(self, low: i64, high: i64) -> bool {
            low <= self && self <= high
        }
    }
    assert_eq!(pipeline!(items().filter(_.größe.between(2, 4))).count().unwrap(), 2);
}

#[test]
fn pipelines_work_in_generic_functions() {
    #[derive(Encoder)]
    struct Tagged<T> {
        tag: i64,
        payload: T,
    }
    fn payloads<T: Encoder>(rows: &Dataset<Tagged<T>>, least: i64) -> Dataset<T> {
        pipeline!(rows.filter(_.tag >= least).sort_by(desc(_.tag)).map(_.payload))
    }
    fn passing(test: impl Fn(i64) -> bool + Send + Sync + 'static) -> usize {
        pipeline!(items().filter(test(_.größe))).count().unwrap()
    }
    let tagged = pipeline!(items().map(Tagged { tag: _.größe, payload: _.r#type.to_owned() }));
    assert_eq!(payloads(&tagged, 2).collect().unwrap(), ["a", "b"]);
    assert_eq!(passing(|size| size % 2 == 0), 2);
}

#[test]
fn pipelines_work_in_other_macros() {
    macro_rules! total {
        ($rows:expr, $column:ident, $least:expr, $test:expr) => {{
            let scale = 10;
            let total = pipeline!(
                $rows.filter(_.$column >= $least * 1).filter($test).agg(t = sum(_.$column * scale))
            );
            total.first().unwrap().unwrap().t
        }};
    }
    let scale = 1;
    assert_eq!(total!(items(), größe, scale + 1, |r| r.r#type == "a" || r.größe < 3), Some(60));
}

#[test]
fn a_chain_can_start_from_any_pointer_to_a_dataset() {
    static ITEMS: LazyLock<Dataset<Item>> = LazyLock::new(items);
    let shared = &Arc::new(items());
    assert_eq!(pipeline!(ITEMS.semi_join(shared, using(größe))).count().unwrap(), 3);
}

#[test]
fn operators_keep_their_meaning() {
    let numbers = Dataset::from(vec![(7_u8, 2_u8, 1.5_f32)]);
    let results = pipeline!(numbers.map((
        _.0 - (_.1 + 1),
        (_.0 + _.1) * 2 % 5,
        _.0 / _.1,
        (-_.2 * (1.0 - _.2)).to_bits(),
        _.0 != _.1,
        _.0 <= _.1,
    )));
    assert_eq!(results.collect().unwrap(), [(4, 3, 3, 0.75_f32.to_bits(), true, false)]);
}

#[test]
fn rows_can_be_wider_than_clippy_likes_a_function() {
    let wide = pipeline!(
        items().with_column(a = 1, b = 2, c = 3, d = 4, e = 5, f = 6, g = 7, h = 8).select(
            _.größe,
            _.a,
            _.b,
            _.c,
            _.d,
            _.e,
            _.f,
            _.g,
            _.h,
            _.値,
            _.r#type,
            i = 9,
            j = 10
        )
    );
    let row = wide.first().unwrap().unwrap();
    assert_eq!((row.größe, row.h, row.j), (1, 8, 10));
}

#[test]
fn private_fields_and_other_crates_types_are_columns() {
    use fuseline::chrono::{Datelike, NaiveDate};

    mod ledger {
        #[derive(fuseline::Encoder)]
        pub struct Entry {
            day: fuseline::chrono::NaiveDate,
            label: Option<Box<str>>,
        }

        pub fn on(day: fuseline::chrono::NaiveDate) -> Entry {
            Entry { day, label: None }
        }
    }
    let entries = Dataset::from(vec![ledger::on(NaiveDate::from_ymd_opt(2020, 2, 29).unwrap())]);
    let rows = pipeline!(entries.fill_null(label = "none").map((_.day.ordinal(), _.label.len())));
    assert_eq!(rows.collect().unwrap(), [(60, 4)]);
}

#[test]
fn columns_of_bare_literals_have_rusts_usual_types() {
    let pairs = Dataset::from(vec![(1, Some(2), 0.5), (1, None, 1.5)]);
    let totals =
        pipeline!(pairs.group_by(key = _.0).agg(a = sum(_.0 * _.0), b = sum(_.1), c = sum(_.2)));
    let row = totals.first().unwrap().unwrap();
    assert_eq!((row.a.pow(2), row.b, row.c.to_bits()), (4, Some(2), 2_f64.to_bits()));

    // Where no type has to be derived from theirs, later code can still choose it.
    let bytes: Dataset<u8> = pipeline!(Dataset::from(vec![200, 100]).filter(_.value > 150));
    assert_eq!(bytes.collect().unwrap(), [200]);
}
