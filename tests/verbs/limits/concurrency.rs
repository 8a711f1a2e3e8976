//! Actions that share a limit wait for each other, and give what each gives alone.

use fuseline::Job;
use fuseline::prelude::*;

use super::ends;

/// Its order and its floats' bits depend on how every operator ran.
fn report(salt: i64) -> Dataset<(i64, f64)> {
    let numbers = Dataset::range(0..40_000);
    let rows = pipeline!(
        numbers.select(key = (_.value * 7919 + salt) % 9000, x = 1.0 / (_.value as f64 + 0.3))
    );
    let part = |at: i64| {
        let names =
            pipeline!(Dataset::range(0..9000).select(key = _.value, group = (_.value + at) % 500));
        pipeline!(rows.join(names, using(key)).select(_.group, _.x))
    };
    let all = (1..4).fold(part(0), |all, at| all.union(&part(at)));
    pipeline!(all.group_by(_.group).agg(total = sum(_.x)).map((_.group, _.total)))
}

#[test]
fn results_repeat_whatever_else_is_running() {
    ends(|| {
        for limit in [256 << 10, 2 << 20] {
            let job = Job::new().memory_limit(limit);
            let run = |salt: i64| job.run(|| report(salt).collect().unwrap());
            let alone = Vec::from_iter((0..4).map(run));
            let harmonic: f64 = (0..40_000).map(|value| 4.0 / (f64::from(value) + 0.3)).sum();
            assert!((alone[0].iter().map(|row| row.1).sum::<f64>() - harmonic).abs() < 1e-9);
            std::thread::scope(|scope| {
                for (salt, alone) in (0..).zip(&alone) {
                    scope.spawn(move || assert_eq!(&run(salt), alone));
                }
            });
        }
    });
}

#[test]
fn an_action_may_wait_in_a_closure_for_another_that_needs_memory() {
    ends(|| {
        let job = Job::new().memory_limit(1 << 20);
        let sorted = |len: i64| pipeline!(Dataset::range(0..len).sort_by(desc(_.value)));
        let inner = job.clone();
        let greatest_below = move |len: i64| {
            let action = || inner.run(|| sorted(len).collect().unwrap()[0]);
            std::thread::scope(|scope| scope.spawn(action).join().unwrap())
        };
        let outer = sorted(9000).filter(|&value| value >= 8995).map(greatest_below);
        assert_eq!(job.run(|| outer.collect()).unwrap(), [8998, 8997, 8996, 8995, 8994]);
    });
}
