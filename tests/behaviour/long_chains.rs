//! Long chains and wide joins compile within rustc's default recursion limit.

use fuseline::prelude::*;

#[derive(Encoder)]
struct Start {
    start: i64,
}

fn starts() -> Dataset<Start> {
    (-1..3).map(|start| Start { start }).collect()
}

#[test]
fn fifty_stages_in_one_loop() {
    let long = pipeline!(
        starts()
            .with_column(c0 = _.start + 1)
            .filter(_.c0 > 0)
            .with_column(c1 = _.c0 + 2)
            .filter(_.c1 > 1)
            .with_column(c2 = _.c1 + 3)
            .filter(_.c2 > 2)
            .with_column(c3 = _.c2 + 4)
            .filter(_.c3 > 3)
            .with_column(c4 = _.c3 + 5)
            .filter(_.c4 > 4)
            .with_column(c5 = _.c4 + 6)
            .filter(_.c5 > 5)
            .with_column(c6 = _.c5 + 7)
            .filter(_.c6 > 6)
            .with_column(c7 = _.c6 + 8)
            .filter(_.c7 > 7)
            .with_column(c8 = _.c7 + 9)
            .filter(_.c8 > 8)
            .with_column(c9 = _.c8 + 10)
            .filter(_.c9 > 9)
            .with_column(c10 = _.c9 + 11)
            .filter(_.c10 > 10)
            .with_column(c11 = _.c10 + 12)
            .filter(_.c11 > 11)
            .with_column(c12 = _.c11 + 13)
            .filter(_.c12 > 12)
            .with_column(c13 = _.c12 + 14)
            .filter(_.c13 > 13)
            .with_column(c14 = _.c13 + 15)
            .filter(_.c14 > 14)
            .with_column(c15 = _.c14 + 16)
            .filter(_.c15 > 15)
            .with_column(c16 = _.c15 + 17)
            .filter(_.c16 > 16)
            .with_column(c17 = _.c16 + 18)
            .filter(_.c17 > 17)
            .with_column(c18 = _.c17 + 19)
            .filter(_.c18 > 18)
            .with_column(c19 = _.c18 + 20)
            .filter(_.c19 > 19)
            .with_column(c20 = _.c19 + 21)
            .filter(_.c20 > 20)
            .with_column(c21 = _.c20 + 22)
            .filter(_.c21 > 21)
            .with_column(c22 = _.c21 + 23)
            .filter(_.c22 > 22)
            .with_column(c23 = _.c22 + 24)
            .filter(_.c23 > 23)
            .with_column(c24 = _.c23 + 25)
            .filter(_.c24 > 24)
    );
    let sum: i64 = (1..=25).sum();
    assert_eq!(pipeline!(long.map(_.c24 - _.start)).collect().unwrap(), [sum; 3]);
}

#[test]
fn fifty_stages_that_exchange_rows() {
    #[derive(Encoder)]
    struct Numbered {
        start: i64,
        n: i64,
    }
    let numbered = pipeline!(starts().map(Numbered { start: _.start, n: _.start * 2 }));
    let long = pipeline!(
        numbered
            .with_column(n = _.n + 1)
            .sort_by(desc(_.n))
            .rename(m = _.n)
            .distinct()
            .rename(n = _.m)
            .with_column(n = _.n + 1)
            .sort_by(desc(_.n))
            .rename(m = _.n)
            .distinct()
            .rename(n = _.m)
            .with_column(n = _.n + 1)
            .sort_by(desc(_.n))
            .rename(m = _.n)
            .distinct()
            .rename(n = _.m)
            .with_column(n = _.n + 1)
            .sort_by(desc(_.n))
            .rename(m = _.n)
            .distinct()
            .rename(n = _.m)
            .with_column(n = _.n + 1)
            .sort_by(desc(_.n))
            .rename(m = _.n)
            .distinct()
            .rename(n = _.m)
            .with_column(n = _.n + 1)
            .sort_by(desc(_.n))
            .rename(m = _.n)
            .distinct()
            .rename(n = _.m)
            .with_column(n = _.n + 1)
            .sort_by(desc(_.n))
            .rename(m = _.n)
            .distinct()
            .rename(n = _.m)
            .with_column(n = _.n + 1)
            .sort_by(desc(_.n))
            .rename(m = _.n)
            .distinct()
            .rename(n = _.m)
            .with_column(n = _.n + 1)
            .sort_by(desc(_.n))
            .rename(m = _.n)
            .distinct()
            .rename(n = _.m)
            .with_column(n = _.n + 1)
            .sort_by(desc(_.n))
            .rename(m = _.n)
            .distinct()
            .rename(n = _.m)
    );
    let rows = pipeline!(long.sort_by(_.start).map((_.start, _.n))).collect().unwrap();
    assert_eq!(rows, [(-1, 8), (0, 10), (1, 12), (2, 14)]);
}

/// A table whose row `i` leads to row `i + 1` of the next.
macro_rules! table {
    ($name:ident, $key:ident, $next:ident, $value:ident) => {
        #[derive(Encoder)]
        struct $name {
            $key: i64,
            $next: i64,
            $value: i64,
        }

        impl $name {
            fn rows() -> Dataset<$name> {
                (0..8).map(|i| $name { $key: i, $next: i + 1, $value: i * 10 }).collect()
            }
        }
    };
}

table!(T0, k0, k1, v0);
table!(T1, k1, k2, v1);
table!(T2, k2, k3, v2);
table!(T3, k3, k4, v3);
table!(T4, k4, k5, v4);
table!(T5, k5, k6, v5);
table!(T6, k6, k7, v6);
table!(T7, k7, k8, v7);

#[test]
fn eight_joined_tables() {
    let joined = pipeline!(
        T0::rows()
            .join(T1::rows(), using(k1))
            .join(T2::rows(), using(k2))
            .join(T3::rows(), using(k3))
            .join(T4::rows(), using(k4))
            .join(T5::rows(), using(k5))
            .left_join(T6::rows(), using(k6))
            .left_join(T7::rows(), using(k7))
    );
    let rows =
        pipeline!(joined.sort_by(_.v0).map((_.v0 + _.v1 + _.v2 + _.v3 + _.v4 + _.v5, _.v6, _.v7)));
    assert_eq!(
        rows.collect().unwrap(),
        [(150, Some(60), Some(70)), (210, Some(70), None), (270, None, None)]
    );
}
