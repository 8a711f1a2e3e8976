//! A field with a default is pruned by the value that a pipeline sees, and not by its stored null.

use fuseline::prelude::*;

use super::stores::{both_ways, each_store};
use crate::support::{assert_rows, assert_scans, lasting_folder, write_row_groups};

#[derive(Encoder)]
struct Stored<T> {
    id: i64,
    qty: Option<T>,
}

#[derive(Encoder)]
struct Line {
    id: i64,
    #[encoder(default)]
    qty: i64,
}

fn stored<T: Encoder>(quantities: impl IntoIterator<Item = Option<T>>) -> Dataset<Stored<T>> {
    (0..).zip(quantities).map(|(id, qty)| Stored { id, qty }).collect()
}

/// The quantities are 5, 0 and 7.
fn check_lines(lines: &Dataset<Line>) {
    assert_rows(&pipeline!(lines.filter(_.qty == 0).map(_.id)), [1]);
    assert_rows(&pipeline!(lines.filter(_.qty < 5).map(_.id)), [1]);
    assert_rows(&pipeline!(lines.filter(_.qty >= 0).map(_.id)), [0, 1, 2]);
    assert_rows(&pipeline!(lines.filter(_.qty != 0).map(_.id)), [0, 2]);
    assert_rows(&pipeline!(lines.filter(matches!(_.qty, 0 | 7)).map(_.id)), [1, 2]);
    assert_rows(&pipeline!(lines.filter(_.qty == 0 || _.id == 0).map(_.id)), [0, 1]);
    let wanted = Dataset::from(vec![0i64]);
    assert_rows(&pipeline!(lines.join(wanted, |l, r| l.qty == r.value).map(_.id)), [1]);

    let ids = |condition| {
        let kept = lines.to_frame().filter(condition).unwrap();
        kept.select([col("id")]).unwrap().as_typed::<i64>().unwrap()
    };
    assert_rows(&ids(col("qty").eq(lit(0))), [1]);
    assert_rows(&ids(col("qty").is_not_null()), [0, 1, 2]);
    assert_rows(&ids(col("qty").is_null()), []);
}

#[test]
fn a_null_is_its_default_in_every_source() {
    each_store("default", &stored([Some(5i64), None, Some(7)]), "qty").iter().for_each(check_lines);
}

#[test]
fn so_is_a_column_that_some_files_lack() {
    #[derive(Encoder)]
    struct Bare {
        id: i64,
    }
    let folder = lasting_folder("lacking");
    for (id, qty) in [(0, 5i64), (2, 7)] {
        let line = Dataset::from(vec![Stored { id, qty: Some(qty) }]);
        write_row_groups(&line, 1, &folder.join(format!("{id}.parquet")));
    }
    write_row_groups(&Dataset::from(vec![Bare { id: 1 }]), 1, &folder.join("1.parquet"));
    both_ways(&folder).iter().for_each(check_lines);

    for lines in both_ways::<Stored<i64>>(&folder) {
        assert_rows(&pipeline!(lines.filter(_.qty.is_none()).map(_.id)), [1]);
        assert_rows(&pipeline!(lines.filter(_.qty.is_some()).map(_.id)), [0, 2]);
    }
}

#[test]
fn a_function_may_choose_the_default() {
    #[derive(Encoder)]
    struct Worded {
        id: i64,
        #[encoder(default = "unknown")]
        qty: String,
    }
    fn unknown() -> String {
        "unknown".to_owned()
    }
    let words = [Some("few"), None, Some("many")].map(|word| word.map(str::to_owned));
    for lines in each_store::<Worded>("chosen", &stored(words), "qty") {
        assert_rows(&pipeline!(lines.filter(_.qty == "unknown").map(_.id)), [1]);
        assert_rows(&pipeline!(lines.filter(_.qty.starts_with("un")).map(_.id)), [1]);
        assert_rows(&pipeline!(lines.filter(_.qty > "g").map(_.id)), [1, 2]);
    }
}

#[test]
fn the_default_of_an_option_is_a_null() {
    #[derive(Encoder)]
    struct Optional {
        id: i64,
        #[encoder(default)]
        qty: Option<i64>,
    }
    for lines in each_store::<Optional>("optional", &stored([Some(5i64), None, Some(7)]), "qty") {
        assert_rows(&pipeline!(lines.filter(_.qty.is_none()).map(_.id)), [1]);
        assert_rows(&pipeline!(lines.filter(_.qty? >= 0).map(_.id)), [0, 2]);
    }
}

#[test]
fn a_default_inside_a_key_is_matched() {
    #[derive(Encoder)]
    struct Keyed<T> {
        key: T,
    }
    let path = lasting_folder("inside").join("keys.parquet");
    let keys = [(0, Some(5i64)), (1, None)].map(|(id, qty)| Keyed { key: Stored { id, qty } });
    write_row_groups(&Dataset::from(Vec::from(keys)), 1, &path);
    let wanted = Dataset::from(vec![Keyed { key: Line { id: 1, qty: 0 } }]);
    for keys in both_ways::<Keyed<Line>>(&path) {
        assert_rows(&pipeline!(keys.filter(_.key.qty == 0).map(_.key.id)), [1]);
        assert_rows(&pipeline!(keys.join(wanted, using(key)).map(_.key.id)), [1]);
    }
}

#[test]
fn no_batch_is_skipped_for_having_only_nulls_that_match() {
    // So late that a dictionary would by then be tested in place of the rows.
    let (rows, absent) = (6 * 8192, 5 * 8192 + 3);
    let quantities = (0..rows).map(|id| (id != absent).then_some([-4i64, 5, 7][id as usize % 3]));
    let path = lasting_folder("sieved").join("lines.parquet");
    write_row_groups(&stored(quantities), rows as usize, &path);
    for lines in both_ways::<Line>(&path) {
        assert_rows(&pipeline!(lines.filter(_.qty == 0).map(_.id)), [absent]);
    }
}

#[test]
fn folders_are_still_pruned() {
    let stores = each_store::<Line>("pruned", &stored([Some(5i64), None, Some(7)]), "qty");
    let folders = &stores[0];
    assert_scans(&pipeline!(folders.filter(_.qty == 0)), 1);
}
