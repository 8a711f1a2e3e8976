use fuseline::ErrorKind;
use fuseline::prelude::*;

use super::{Sale, Scratch, assert_mentions};
use crate::support::repository_file;

fn load<T: Encoder>(contents: &str) -> fuseline::Result<Vec<T>> {
    read::csv(Scratch::new().file("data.csv", contents)).load()?.collect()
}

#[test]
fn the_sales_file_is_read() {
    let path = repository_file("examples/data/ventes.csv");
    let model = |line: &str| {
        let [date, ville, produit, prix] = line.split(',').collect::<Vec<_>>()[..] else {
            panic!()
        };
        let date = date.replace('/', "-").parse().unwrap();
        Sale { date, ville: ville.into(), produit: produit.into(), prix: prix.parse().unwrap() }
    };
    let expected: Vec<Sale> =
        std::fs::read_to_string(&path).unwrap().lines().skip(1).map(model).collect();
    assert_eq!(read::csv(path).load::<Sale>().unwrap().collect().unwrap(), expected);
}

#[test]
fn missing_and_mistyped_columns_fail_at_load() {
    let scratch = Scratch::new();
    let path = scratch
        .file("bad.csv", "date,vile,produit,prix\n2020-01-01,a,b,cheap\n2020-01-02,a,b,dear\n");
    let error = read::csv(&path).load::<Sale>().unwrap_err();
    assert_eq!((error.kind(), error.file()), (ErrorKind::Schema, Some(path.as_path())));
    assert_mentions(
        &error,
        &["`ville` is missing (did you mean `vile`?)", "`prix` cannot be read as f64", "cheap"],
    );
    assert_eq!(
        read::csv(scratch.path().join("none.csv")).load::<Sale>().unwrap_err().kind(),
        ErrorKind::Io
    );
}

#[test]
fn a_bad_value_is_named_and_only_read_when_in_use() {
    let scratch = Scratch::new();
    let path = scratch.file(
        "bad.csv",
        "date,ville,produit,prix\r\n2020-01-01,\"a\nb\",b,1\r\n\r\n2020-01-02,c,b,1x\r\n",
    );
    let sales = read::csv(&path).load::<Sale>().unwrap();
    let error = sales.collect().unwrap_err();
    assert_eq!((error.file(), error.line()), (Some(path.as_path()), Some(5)));
    assert_eq!((error.column(), error.value()), (Some("prix"), Some("1x")));
    assert_eq!(pipeline!(sales.map(_.ville)).collect().unwrap(), ["a\nb", "c"]);
}

#[test]
fn a_null_needs_an_option() {
    #[derive(Encoder, Debug, PartialEq)]
    struct Person {
        name: Option<String>,
        age: Option<u8>,
    }
    let person = |name: Option<&str>, age| Person { name: name.map(Into::into), age };
    let people = load::<Person>("name,age\nann,\n,3\n\"\",4\n,\n").unwrap();
    assert_eq!(
        people,
        [
            person(Some("ann"), None),
            person(None, Some(3)),
            person(Some(""), Some(4)),
            person(None, None)
        ]
    );
    assert_mentions(
        &load::<Person>("name,age\na,256\n").unwrap_err(),
        &["256", "out of range for u8"],
    );
    let error = load::<Sale>("date,ville,produit,prix\n2020-01-01,a,b,\n").unwrap_err();
    assert_mentions(&error, &["line 2", "`prix`", "Option"]);
}

#[test]
fn values_agree_with_the_standard_parsers() {
    #[derive(Encoder, Debug)]
    struct Row {
        whole: i64,
        float: f64,
        day: Date,
        at: Timestamp,
    }
    let mut random = fastrand::Rng::with_seed(2);
    let mut written = Vec::new();
    for _ in 0..5000 {
        let whole = random.i64(..) >> random.u32(..64);
        let mut float: String = (0..random.usize(1..20)).map(|_| random.digit(10)).collect();
        if random.u8(..) > 40 {
            float.insert(random.usize(..=float.len()), '.');
        }
        float.insert_str(0, if random.bool() { "-" } else { "" });
        let day = Date::from_epoch_days(random.i32(-719_528..2_900_000));
        let step = 10i64.pow(random.u32(..7));
        let at = Timestamp::from_epoch_micros(random.i64(-1 << 55..1 << 57) / step * step);
        written.push((whole, float, day, at));
    }
    let lines: String = written.iter().map(|(a, b, c, d)| format!("{a},{b},{c},{d}\n")).collect();
    let rows = load::<Row>(&format!("whole,float,day,at\n{lines}")).unwrap();
    assert_eq!(rows.len(), written.len());
    for (row, (whole, float, day, at)) in rows.iter().zip(written) {
        let bits = float.parse::<f64>().unwrap().to_bits();
        assert_eq!(
            (row.whole, row.float.to_bits(), row.day, row.at),
            (whole, bits, day, at),
            "{float}"
        );
    }
}
