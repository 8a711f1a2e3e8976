//! A user's function keeps its name, and nothing else takes one from an aggregate.

use std::time::Duration;

use fuseline::prelude::*;

mod helpers {
    pub fn covar(a: i32, b: i32) -> i32 {
        a * 100 + b
    }
}

fn pairs() -> Dataset<(i32, i32)> {
    Dataset::from(vec![(1, 5), (1, 7), (1, 7)])
}

#[test]
fn the_users_functions_are_called_in_agg() {
    use helpers::*;
    fn mode(values: Vec<i32>) -> usize {
        values.len()
    }
    let all = |key: i32| key + 10;
    let found = pipeline!(
        pairs()
            .group_by(k = _.0)
            .agg(a = mode(collect_list(_.1)), b = all(_.k), c = covar(_.k, 2), d = sum(all(_.1)))
            .map((_.a, _.b, _.c, _.d))
    );
    assert_eq!(found.collect().unwrap(), [(3, 11, 102, 49)]);
}

#[test]
fn the_users_functions_are_called_in_windows_and_keys() {
    fn run(ntile: impl Fn(i64) -> i64 + Send + Sync + 'static) -> Vec<(i32, i64)> {
        fn session(at: i32, gap: i32) -> i32 {
            at / gap
        }
        let any = Option::is_some;
        let found = pipeline!(
            pairs()
                .window(order_by(_.1), n = ntile(2) + row_number(), is_late = any(&lag(_.1)))
                .group_by(s = session(_.1, 2))
                .agg(total = sum(_.n + i64::from(_.is_late)))
                .sort_by(_.s)
                .map((_.s, _.total))
        );
        found.collect().unwrap()
    }
    assert_eq!(run(|n| n * 10), [(2, 21), (3, 47)]);
}

#[derive(Encoder)]
struct Click {
    mode: i32,
    session: Timestamp,
}

impl Click {
    pub fn mode(mode: i32) -> Click {
        Click { mode, session: Timestamp::from_epoch_micros(0) }
    }
}

#[test]
fn variables_fields_and_methods_hide_nothing() {
    let (mode, session) = (3, Duration::from_secs(1));
    let all = Dataset::from(Vec::from_iter([1, 3, 3].into_iter().map(Click::mode)));
    let found = pipeline!(
        all.group_by(session = session(_.session, session))
            .agg(mode = mode(_.mode), all = all(_.mode <= mode))
            .map((_.session.end.epoch_micros(), _.mode, _.all))
    );
    assert_eq!(found.collect().unwrap(), [(1_000_000, 3, true)]);
}
