//! Each narrow stage and each form of expression, on rows few enough to check by eye.

use std::collections::HashMap;

use fuseline::prelude::*;

use crate::model::fields;

#[derive(Encoder, Clone, Debug, PartialEq)]
struct Sale {
    date: Date,
    ville: String,
    prix: f64,
    remise: Option<f64>,
    note: Option<String>,
}

fn sales() -> Dataset<Sale> {
    let sale = |date, ville: &str, prix, remise, note: Option<&str>| Sale {
        date,
        ville: ville.to_owned(),
        prix,
        remise,
        note: note.map(str::to_owned),
    };
    Dataset::from(vec![
        sale(date!("2020-12-01"), "Kenitra", 10.0, Some(0.5), None),
        sale(date!("2019-03-15"), "El Kelaa des Srarhna", 20.0, None, Some("gift")),
        sale(date!("2021-01-31"), "Kenitra", 40.0, None, None),
        sale(date!("2020-02-29"), "Larach", 80.0, Some(0.25), Some("rush order by phone")),
    ])
}

#[test]
fn the_designs_example() {
    let (sales, floor) = (sales(), 5.0);
    let totals = pipeline!(
        sales
            .filter(_.prix > floor && _.date >= date!("2020-01-01"))
            .group_by(_.ville)
            .agg(total = sum(_.prix), orders = count())
            .sort_by(desc(_.total))
    );
    let rows: Vec<(String, f64, i64)> = fields!(totals, ville, total, orders);
    assert_eq!(rows, [("Larach".into(), 80.0, 1), ("Kenitra".into(), 50.0, 2)]);
}

#[test]
fn made_rows_are_debug_clone_eq_and_serialize() {
    let rows = pipeline!(sales().select(_.date, r#type = _.note).limit(1)).collect().unwrap();
    assert_eq!(rows.clone(), rows);
    assert_eq!(format!("{:?}", rows[0]), "Row { date: 2020-12-01, type: None }");
    assert_eq!(serde_json::to_string(&rows).unwrap(), r#"[{"date":"2020-12-01","type":null}]"#);
}

#[test]
fn a_filter_keeps_the_row_type() {
    let kept: Vec<Sale> = pipeline!(sales().filter(|r| r.ville == "Larach")).collect().unwrap();
    assert_eq!(kept, sales().collect().unwrap()[3..]);
}

#[test]
fn with_column_replaces_in_place_and_sees_the_old_values() {
    let changed = pipeline!(sales().with_column(prix = _.prix as i64 + 1, before = _.prix));
    assert_eq!(changed.column_names(), ["date", "ville", "prix", "remise", "note", "before"]);
    let later = pipeline!(changed.select(_.prix, _.before).limit(2));
    assert_eq!(fields!(later, prix, before), [(11, 10.0), (21, 20.0)]);
}

#[test]
fn drop_and_rename_keep_the_other_columns_in_place() {
    let changed = pipeline!(sales().drop(_.date, _.note).rename(city = _.ville));
    assert_eq!(changed.column_names(), ["city", "prix", "remise"]);
    assert_eq!(fields!(pipeline!(changed.select(_.city).limit(1)), city), ["Kenitra"]);
}

#[test]
fn rename_can_swap_and_replace() {
    let swapped = pipeline!(sales().rename(prix = _.ville, ville = _.prix));
    assert_eq!(swapped.column_names(), ["date", "prix", "ville", "remise", "note"]);
    let first = pipeline!(swapped.select(_.ville, _.prix).limit(1));
    assert_eq!(fields!(first, ville, prix), [(10.0, "Kenitra".to_owned())]);

    let replaced =
        pipeline!(sales().select(_.date, _.ville, _.prix).rename(date = _.prix).limit(1));
    assert_eq!(replaced.column_names(), ["ville", "date"]);
    assert_eq!(fields!(replaced, date), [10.0]);
}

#[test]
fn drop_nulls_and_fill_null_remove_the_option() {
    let dropped = pipeline!(sales().drop_nulls(_.remise).select(_.remise, net = _.prix * _.remise));
    assert_eq!(fields!(dropped, remise, net), [(0.5, 5.0), (0.25, 20.0)]);

    let filled = pipeline!(
        sales().fill_null(remise = 0.0, note = "none").select(_.remise, len = _.note.len())
    );
    assert_eq!(fields!(filled, remise, len), [(0.5, 4), (0.0, 4), (0.0, 4), (0.25, 19)]);

    let computed = pipeline!(
        sales()
            .select(
                word = _.note.and_then(|note| note.split(' ').nth(1)),
                n = _.remise.map(|_| 1u8)
            )
            .fill_null(n = 7)
            .drop_nulls(_.word)
    );
    assert_eq!(fields!(computed, word, n), [("order".to_owned(), 1)]);
}

#[test]
fn a_computed_string_is_a_str_to_later_stages() {
    let labels = pipeline!(
        sales()
            .with_column(label = format!(" {}-{} ", _.ville, _.date.year()).to_lowercase().trim())
            .filter(_.label.starts_with("ken"))
            .select(_.label, tail = &_.label[8..])
    );
    assert_eq!(fields!(labels, label), ["kenitra-2020", "kenitra-2021"]);
    assert_eq!(fields!(labels, tail), ["2020", "2021"]);
}

#[test]
fn a_variable_can_be_used_in_any_number_of_stages() {
    let city = String::from("Kenitra");
    let regions = HashMap::from([("Kenitra".to_owned(), 7)]);
    let tagged = pipeline!(
        sales()
            .filter(_.ville == city && regions.contains_key(_.ville))
            .group_by(_.ville)
            .agg(rows = count())
            .select(_.rows, tag = city, region = regions[_.ville])
    );
    assert_eq!(fields!(tagged, rows, tag, region), [(2, "Kenitra".to_owned(), 7)]);
}

#[test]
fn expressions_are_ordinary_rust() {
    fn band(prix: f64) -> &'static str {
        if prix < 30.0 { "low" } else { "high" }
    }
    let described = pipeline!(sales().select(
        band = band(_.prix),
        half = match _.date.month() {
            1..=6 => 1,
            _ => 2,
        },
        listed = matches!(_.ville, "Larach" | "Rabat" if _.prix > 1.0),
        shadowed = |r| r.ville.split(' ').map(|r| r.len()).max().unwrap_or(0),
        early = |r| {
            if r.remise.is_none() {
                return -1.0;
            }
            r.prix
        },
    ));
    assert_eq!(
        fields!(described, band, half, listed, shadowed, early),
        [
            ("low".to_owned(), 2, false, 7, 10.0),
            ("low".to_owned(), 1, false, 7, -1.0),
            ("high".to_owned(), 1, false, 7, -1.0),
            ("high".to_owned(), 1, true, 6, 80.0),
        ]
    );
}

#[test]
fn a_question_mark_passes_a_null_on() {
    let net = pipeline!(sales().select(
        net = _.prix * (1.0 - _.remise?),
        second = _.note?.split(' ').nth(1),
        text = format!("{}%", _.remise? * 100.0),
    ));
    let rows: Vec<(Option<f64>, Option<String>, Option<String>)> = fields!(net, net, second, text);
    assert_eq!(rows[0], (Some(5.0), None, Some("50%".into())));
    assert_eq!(rows[1], (None, None, None));
    assert_eq!(rows[3], (Some(60.0), Some("order".into()), Some("25%".into())));
}

#[test]
fn a_null_in_a_filter_acts_as_in_sql() {
    let either = pipeline!(sales().filter(_.remise? > 0.3 || _.note? == "gift"));
    assert_eq!(fields!(either, prix), [10.0, 20.0]);
    let negated = pipeline!(sales().filter(!(_.remise? >= 0.3 && _.prix > 0.0)));
    assert_eq!(fields!(negated, prix), [80.0]);
}

#[test]
fn map_makes_any_row_and_later_stages_see_its_fields() {
    #[derive(Encoder, Debug, PartialEq)]
    struct Line {
        city: String,
        cents: i64,
    }
    let lines = pipeline!(
        sales()
            .map(Line { city: _.ville.to_owned(), cents: (_.prix * 100.0) as i64 })
            .filter(_.cents > 5000)
    );
    assert_eq!(lines.collect().unwrap(), [Line { city: "Larach".into(), cents: 8000 }]);

    let pairs = pipeline!(sales().map((_.ville, _.prix)).filter(|(_, prix)| prix < 15.0));
    assert_eq!(pairs.collect().unwrap(), [("Kenitra".to_owned(), 10.0)]);
    assert_eq!(pipeline!(pairs.map(_.0.len()).map(_ + _.value)).collect().unwrap(), [14]);
    assert_eq!(
        pipeline!(pairs.map(|(city, n)| format!("{city}:{n:.1}"))).collect().unwrap(),
        ["Kenitra:10.0"]
    );
}

#[test]
fn the_whole_row_can_be_passed_on() {
    fn is_discounted(sale: &Sale) -> bool {
        sale.remise.is_some()
    }
    assert_eq!(fields!(pipeline!(sales().filter(|sale| is_discounted(&sale))), prix), [10.0, 80.0]);
}

#[test]
fn fields_of_nested_structs_are_columns() {
    #[derive(Encoder)]
    struct Order {
        sale: Sale,
        returned: Option<Sale>,
    }
    let orders = pipeline!(sales().map(Order { sale: _, returned: (_.prix > 30.0).then_some(_) }));
    let fields =
        pipeline!(orders.filter(_.sale.prix > 15.0).select(_.returned.ville, _.returned.remise));
    let rows: Vec<(Option<String>, Option<f64>)> = fields!(fields, ville, remise);
    assert_eq!(
        rows,
        [(None, None), (Some("Kenitra".into()), None), (Some("Larach".into()), Some(0.25))]
    );
}

#[test]
fn flat_map_and_explode_give_a_row_for_each_element() {
    let words = pipeline!(sales().filter(_.prix > 15.0).flat_map(_.note?.split(' ')));
    assert_eq!(words.collect().unwrap(), ["gift", "rush", "order", "by", "phone"]);

    let exploded = pipeline!(
        sales()
            .select(
                _.prix,
                sizes = _.note.map(|note| note.split(' ').map(str::len).collect::<Vec<_>>())
            )
            .explode(size = _.sizes)
            .filter(_.size > 2)
    );
    assert_eq!(fields!(exploded, prix, size), [(20.0, 4), (80.0, 4), (80.0, 5), (80.0, 5)]);

    let many = pipeline!(sales().limit(1).flat_map(0..10_000u32));
    assert_eq!(many.collect().unwrap(), (0..10_000).collect::<Vec<_>>());
}

#[test]
fn into_matches_by_name_so_that_functions_compose() {
    #[derive(Encoder, Debug, PartialEq)]
    #[encoder(rename_all = "PascalCase")]
    struct Net {
        net_price: f64,
        ville: Option<String>,
    }
    fn net(sales: &Dataset<Sale>) -> Dataset<Net> {
        pipeline!(
            sales
                .fill_null(remise = 0.0)
                .with_column(net_price = _.prix * (1.0 - _.remise))
                .into::<Net>()
        )
    }
    let net = net(&sales());
    assert_eq!(net.column_names(), ["NetPrice", "Ville"]);
    assert_eq!(net.first().unwrap(), Some(Net { net_price: 5.0, ville: Some("Kenitra".into()) }));
}

#[test]
fn distinct_and_sort_by() {
    let cities =
        pipeline!(sales().select(_.ville).distinct().sort_by(desc(_.ville.len()), _.ville));
    assert_eq!(fields!(cities, ville), ["El Kelaa des Srarhna", "Kenitra", "Larach"]);
    assert_eq!(cities.column_names(), ["ville"]);
}

#[test]
fn arithmetic_on_aggregates_passes_their_nulls_on() {
    let by_city = pipeline!(
        sales()
            .group_by(_.ville, year = _.date.year() / 10)
            .agg(
                range = max(_.prix) - min(_.prix),
                off = 2.0 * sum(_.remise) / count() as f64,
                tag = _.ville.len()
            )
            .sort_by(_.ville)
    );
    let rows: Vec<(i32, f64, Option<f64>, usize)> = fields!(by_city, year, range, off, tag);
    assert_eq!(rows, [(201, 0.0, None, 20), (202, 30.0, Some(0.5), 7), (202, 0.0, Some(0.5), 6)]);

    let overall = pipeline!(sales().agg(
        range = max(_.prix) - min(_.prix),
        large = sum(if _.prix > 15.0 { 1 } else { 0 }),
        root = sum(_.prix + 1.5)?.sqrt().floor(),
    ));
    assert_eq!(fields!(overall, range, large, root), [(Some(70.0), Some(3), Some(12.0))]);
}

#[test]
fn joins_and_windows_keep_types() {
    #[derive(Encoder, Debug, PartialEq)]
    struct Region {
        ville: String,
        code: i32,
    }
    let regions = Dataset::from(vec![Region { ville: "Kenitra".into(), code: 7 }]);
    let joined = pipeline!(
        sales().left_join(regions, using(ville)).select(_.ville, _.prix, _.code).sort_by(_.prix)
    );
    assert_eq!(fields!(joined, code), [Some(7), None, Some(7), None]);

    let paired = pipeline!(
        sales().join_with(regions, |l, r| l.ville == r.ville && l.prix > f64::from(r.code) * 2.0)
    );
    assert_eq!(pipeline!(paired.map((_.0.prix, _.1.code))).collect().unwrap(), [(40.0, 7)]);

    let ranked = pipeline!(
        sales()
            .window(
                partition_by(_.ville),
                order_by(desc(_.date)),
                n = row_number(),
                step = _.prix - lag(_.prix),
                all = sum(_.prix).rows(..)
            )
            .select(_.n, _.step, _.all)
    );
    assert_eq!(
        fields!(ranked, n, step, all),
        [(2, Some(-30.0), 50.0), (1, None, 20.0), (1, None, 50.0), (1, None, 80.0)]
    );
}
