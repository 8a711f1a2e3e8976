use std::cmp::Ordering::{self, Equal, Greater, Less};
use std::collections::BTreeMap;

use fastrand::Rng;
use fuseline::prelude::*;

use super::{ODD_FLOATS, sometimes_extreme, sometimes_null};
use crate::support::{assert_rows, assert_spills};

#[derive(Encoder, Clone, Debug)]
struct Trade {
    id: i32,
    sym: Option<String>,
    at: Option<i64>,
    level: f64,
}

#[derive(Encoder, Clone, Debug)]
struct Quote {
    quote: i32,
    sym: Option<String>,
    at: Option<i64>,
    level: f64,
}

/// Times repeat, so there are ties. Some symbols have no quote.
fn market(seed: u64, trades: i32, quotes: i32) -> (Vec<Trade>, Vec<Quote>) {
    let random = &mut Rng::with_seed(seed);
    let mut fields = |symbols: u8| {
        let sym = sometimes_null(random, |random| {
            format!("a long symbol, number {}", random.u8(..symbols))
        });
        let (time, level) = (random.i64(-900..900), f64::from(random.i16(-300..300)) / 4.0);
        let at =
            sometimes_null(random, |random| sometimes_extreme(random, time, &[i64::MIN, i64::MAX]));
        (sym, at, sometimes_extreme(random, level, &ODD_FLOATS))
    };
    let trades = (0..trades).map(|id| (id, fields(40)));
    let trades = trades.map(|(id, (sym, at, level))| Trade { id, sym, at, level }).collect();
    let quotes = (0..quotes).map(|quote| (quote, fields(36)));
    (trades, quotes.map(|(quote, (sym, at, level))| Quote { quote, sym, at, level }).collect())
}

/// A row's key and the value that it compares, unless one is null.
type Place<Row, K, V> = fn(&Row) -> Option<(K, V)>;

/// For each trade, the nearest quote with its key whose value stands to its own as is `accepted`.
fn model<'a, K: Ord, V: PartialOrd>(
    (trades, quotes): &'a (Vec<Trade>, Vec<Quote>),
    (of_trade, of_quote): (Place<Trade, K, V>, Place<Quote, K, V>),
    accepted: &[Ordering],
) -> Vec<(&'a Trade, Option<&'a Quote>)> {
    let mut by_key: BTreeMap<K, Vec<(V, &Quote)>> = BTreeMap::new();
    for (quote, (key, value)) in quotes.iter().filter_map(|quote| Some((quote, of_quote(quote)?))) {
        by_key.entry(key).or_default().push((value, quote));
    }
    let nearest = |trade: &Trade| {
        let (key, own) = of_trade(trade)?;
        let matches = (by_key.get(&key)?.iter())
            .filter(|(value, _)| value.partial_cmp(&own).is_some_and(|it| accepted.contains(&it)));
        let order = |one: &&(V, _), other: &&(V, _)| one.0.partial_cmp(&other.0).unwrap();
        // Of equals, `max_by` gives the last and `min_by` the first.
        let best =
            if accepted.contains(&Less) { matches.max_by(order) } else { matches.min_by(order) };
        best.map(|(_, quote)| *quote)
    };
    trades.iter().map(|trade| (trade, nearest(trade))).collect()
}

const BY_SYMBOL: (Place<Trade, String, i64>, Place<Quote, String, i64>) =
    (|trade| trade.sym.clone().zip(trade.at), |quote| quote.sym.clone().zip(quote.at));

fn ids(pairs: Vec<(&Trade, Option<&Quote>)>) -> Vec<(i32, Option<i32>)> {
    pairs.into_iter().map(|(trade, quote)| (trade.id, quote.map(|quote| quote.quote))).collect()
}

fn datasets((trades, quotes): &(Vec<Trade>, Vec<Quote>)) -> (Dataset<Trade>, Dataset<Quote>) {
    (
        Dataset::from(trades.clone()).with_partitions(3),
        Dataset::from(quotes.clone()).with_partitions(4),
    )
}

#[test]
fn each_direction_finds_the_nearest_match_and_keeps_the_order() {
    for (seed, trades, quotes) in [(1, 1500, 9000), (2, 300, 40), (3, 20, 0), (4, 0, 20)] {
        let rows = market(seed, trades, quotes);
        let (trades, quotes) = datasets(&rows);
        let latest =
            pipeline!(trades.asof_join(quotes, |l, r| l.sym == r.sym && r.at? <= l.at?).map((
                _.id,
                _.quote,
                _.at
            )));
        let expected = model(&rows, BY_SYMBOL, &[Less, Equal]).into_iter();
        let expected =
            expected.map(|(trade, quote)| (trade.id, quote.map(|it| it.quote), trade.at));
        assert_rows(&latest, &expected.collect::<Vec<_>>());
        if seed == 1 {
            assert_spills(&latest);
        }
        let earlier = pipeline!(
            trades.asof_join(quotes, |l, r| l.at > r.at && r.sym == l.sym).map((_.id, _.quote))
        );
        assert_rows(&earlier, &ids(model(&rows, BY_SYMBOL, &[Less])));
        let next = pipeline!(
            trades.asof_join(quotes, |l, r| l.sym == r.sym && r.at >= l.at).map((_.id, _.quote))
        );
        assert_rows(&next, &ids(model(&rows, BY_SYMBOL, &[Greater, Equal])));
    }
}

#[test]
fn floats_need_no_key_and_nan_matches_nothing() {
    let rows = market(5, 200, 9000);
    let (trades, quotes) = datasets(&rows);
    let above =
        pipeline!(trades.asof_join(quotes, |l, r| l.level * 2.0 < r.level).map((_.id, _.quote)));
    let places: (Place<Trade, _, _>, Place<Quote, _, _>) =
        (|trade| Some(((), trade.level * 2.0)), |quote| Some(((), quote.level)));
    assert_rows(&above, &ids(model(&rows, places, &[Greater])));
    assert_spills(&above);
}

#[test]
fn text_and_tuples_are_ordered_too() {
    let rows = market(6, 150, 3000);
    let (trades, quotes) = datasets(&rows);
    let joined = pipeline!(
        trades.asof_join(quotes, |l, r| (r.sym?, r.at?) <= (l.sym?, l.at?)).map((_.id, _.quote))
    );
    let places: (Place<Trade, _, _>, Place<Quote, _, _>) =
        (|it| Some(((), it.sym.clone().zip(it.at)?)), |it| Some(((), it.sym.clone().zip(it.at)?)));
    assert_rows(&joined, &ids(model(&rows, places, &[Less, Equal])));
}

#[test]
fn further_terms_and_later_filters_do_not_choose_another_match() {
    let rows = market(7, 1500, 6000);
    let (trades, quotes) = datasets(&rows);
    let joined = pipeline!(
        trades
            .asof_join(quotes.rename(bid = _.level), |l, r| {
                r.bid > 0.0 && l.sym == r.sym && r.at? <= l.at? && l.at?.abs_diff(r.at?) < 9
            })
            .filter(_.quote? >= 2000 && _.sym? < "a long symbol, number 3")
            .map((_.id, _.quote))
    );
    let mut expected = model(&rows, BY_SYMBOL, &[Less, Equal]);
    expected.retain(|(trade, quote)| {
        quote.is_some_and(|quote| {
            let is_recent = trade.at.unwrap().abs_diff(quote.at.unwrap()) < 9;
            let is_wanted = trade.sym.as_deref() < Some("a long symbol, number 3");
            quote.level > 0.0 && is_recent && quote.quote >= 2000 && is_wanted
        })
    });
    assert!(expected.len() > 50);
    assert_rows(&joined, &ids(expected));
    let plan = joined.explain_string();
    assert!(plan.contains("As-of join on [sym] = [sym], nearest with"), "{plan}");
}

#[test]
fn a_stream_is_joined_with_a_dataset() -> fuseline::Result<()> {
    let rates = Dataset::from(vec![(10, 1.5), (20, 2.5)]);
    let (sender, receiver) = std::sync::mpsc::channel();
    let times = Stream::<i32>::from_channel(receiver);
    let priced = pipeline!(times.asof_join(rates, |l, r| r.0 <= l.value).map((_.value, _.1)));
    let (query, table) = priced.write().memory()?;
    for time in [25, 5, 10] {
        sender.send(time).unwrap();
        query.catch_up()?;
    }
    assert_eq!(table.rows().collect()?, [(25, Some(2.5)), (5, None), (10, Some(1.5))]);
    Ok(())
}
