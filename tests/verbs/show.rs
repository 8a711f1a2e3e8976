//! How `show` prints floats.

use std::collections::BTreeMap;

use fuseline::frame::DataType;
use fuseline::prelude::*;

fn cells<T>(rows: &Dataset<T>, truncate: usize) -> Vec<String> {
    let table = rows.show_string(usize::MAX, truncate).unwrap();
    let lines = table.lines().filter(|line| line.starts_with('|')).skip(1);
    lines.flat_map(|line| line.trim_matches('|').split('|')).map(|it| it.trim().into()).collect()
}

#[test]
fn ordinary_sizes_have_plain_digits() {
    let doubles = [
        (13_117_681.668, "13117681.668"),
        (-1e7, "-10000000.0"),
        (9_999_999_999_999_998.0, "9999999999999998.0"),
        (1e16, "1.0E16"),
        (0.000_25, "0.00025"),
        (1e-6, "0.000001"),
        (-9.9e-7, "-9.9E-7"),
        (f64::MAX, "1.7976931348623157E308"),
        (-0.0, "-0.0"),
        (f64::NAN, "NaN"),
        (f64::NEG_INFINITY, "-Infinity"),
    ];
    let rows: Dataset<f64> = doubles.iter().map(|it| it.0).collect();
    assert_eq!(cells(&rows, 0), doubles.map(|it| it.1));
    let singles = Dataset::from(vec![16_777_216_f32, 1e-6, 0.1, 1e15, 1e16]);
    let expected = ["16777216.0", "0.000001", "0.1", "1000000000000000.0", "1.0E16"];
    assert_eq!(cells(&singles, 0), expected);
}

#[test]
fn nested_floats_do_too() {
    let row = (vec![2e7, 1e-4], BTreeMap::from([(1, 3e7_f32)]), (Some(4e7), 1));
    let expected = ["[20000000.0, 0.0001]", "{1 -> 30000000.0}", "{40000000.0, 1}"];
    assert_eq!(cells(&Dataset::from(vec![row]), 0), expected);
}

#[test]
fn digits_read_back_and_a_cut_keeps_the_size() {
    let mut random = fastrand::Rng::with_seed(15);
    let mut draw = || (1.0 + 8.0 * random.f64()) * 10_f64.powi(random.i32(-6..16));
    let values: Vec<f64> = (0..1000).flat_map(|_| [draw(), -draw()]).collect();
    let rows = Dataset::from(values.clone());
    for ((value, whole), cut) in values.iter().zip(cells(&rows, 0)).zip(cells(&rows, 20)) {
        assert!(whole.parse() == Ok(*value) && !whole.contains('E'), "{value:?} is {whole}");
        let kept: f64 = cut.trim_end_matches('.').parse().unwrap();
        assert!((kept / value - 1.0).abs() < 1e-8, "{value:?} is cut to {cut}");
    }
}

#[test]
fn casts_and_folder_names_keep_sparks_form() -> fuseline::Result<()> {
    let rows = Dataset::from(vec![(13_117_681.668, 1), (1e-4, 2), (9_999_999.0, 3), (1e-3, 4)]);
    let expected = ["1.3117681668E7", "1.0E-4", "9999999.0", "0.001"];
    let texts = rows.to_frame().select([col("_1").cast(DataType::String)])?.collect()?;
    assert_eq!(texts.iter().map(|row| row.get::<String>(0).unwrap()).collect::<Vec<_>>(), expected);
    let folder = tempfile::tempdir()?;
    rows.write().partition_by(["_1"]).csv(folder.path().join("out"))?;
    assert!(expected.iter().all(|text| folder.path().join(format!("out/_1={text}")).is_dir()));
    Ok(())
}
