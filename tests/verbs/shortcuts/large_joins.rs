//! A large build side is indexed a piece at a time, on all threads.

use std::collections::HashMap;

use fuseline::prelude::*;

use crate::support::with_threads;

const BUILT: i64 = 100_000;

#[derive(Encoder, Clone)]
struct Built {
    key: i64,
    name: String,
    weight: i64,
}

#[test]
fn every_row_finds_its_partners_however_the_keys_lie() {
    let layouts: [fn(i64) -> i64; 4] = [
        |at| 30 * at,
        |at| at / 3,
        |at| at * 7919 % 70_001,
        |at| at.wrapping_mul(0x2545_f491_4f6c_dd1d),
    ];
    for key in layouts {
        let row = |at: i64| Built {
            key: key(at),
            name: format!("a long name for {}", key(at)),
            weight: at,
        };
        let (mut weights, built) =
            (HashMap::<i64, i64>::new(), Vec::from_iter((0..BUILT).map(row)));
        built.iter().for_each(|row| *weights.entry(row.key).or_default() += row.weight);
        let probing = Vec::from_iter((BUILT / 2..BUILT / 2 + BUILT + 1).map(row));
        let expected: i64 = probing.iter().filter_map(|row| weights.get(&row.key)).sum();
        let (built, probing) = (Dataset::from(built), Dataset::from(probing));
        let probing = pipeline!(probing.select(number = _.key, text = _.name));
        let by_number =
            pipeline!(probing.join(built, |l, r| l.number == r.key).agg(total = sum(_.weight)));
        let by_both = pipeline!(
            probing
                .join(built, |l, r| l.number == r.key && l.text == r.name)
                .agg(total = sum(_.weight))
        );
        with_threads(3, || {
            assert_eq!(by_number.collect().unwrap()[0].total, Some(expected));
            assert_eq!(by_both.collect().unwrap()[0].total, Some(expected));
        });
    }
}
