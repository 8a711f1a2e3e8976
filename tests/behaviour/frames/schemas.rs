use fuseline::frame::{DataType, StructField, StructType};

use super::assert_says;

#[test]
fn ddl_takes_sparks_spellings() {
    let text = " orderid Int NOT null,`a ``b```: numeric(7, 2) COMMENT 'it''s', n varchar(300),\n\
        m MAP<string,array<long>>, s struct<x: timestamp_ntz, y decimal>";
    let inner = StructType::new([
        StructField::new("x", DataType::TimestampNtz, true),
        StructField::new("y", DataType::Decimal(10, 0), true),
    ]);
    let expected = StructType::new([
        StructField::new("orderid", DataType::Integer, false),
        StructField::new("a `b`", DataType::Decimal(7, 2), true),
        StructField::new("n", DataType::String, true),
        StructField::new(
            "m",
            DataType::map(DataType::String, DataType::array(DataType::Long)),
            true,
        ),
        StructField::new("s", DataType::Struct(inner), true),
    ]);
    assert_eq!(text.parse::<StructType>().unwrap(), expected);
    assert_eq!(expected.to_string().parse::<StructType>().unwrap(), expected);
    assert_eq!(
        DataType::Struct(expected.clone()).to_string().parse::<StructType>().unwrap(),
        expected
    );
}

#[test]
fn a_mistake_in_ddl_is_named() {
    let deep = format!("a {}INT", "ARRAY<".repeat(100_000));
    for (text, part) in [
        ("id Integr", "did you mean INTEGER"),
        ("order id INT", "backticks"),
        ("id", "expected a type"),
        ("", "expected a column's name"),
        ("id INT,", "expected a column's name"),
        ("id INT day DATE", "expected `,`"),
        ("id INT, id DATE", "twice"),
        ("price DECIMAL(39, 2)", "1 to 38 digits"),
        ("price DECIMAL(2, 3)", "1 to 38 digits"),
        ("price DECIMAL(999)", "small whole number"),
        ("`id INT", "never closed"),
        (&deep, "64 deep"),
    ] {
        assert_says(text.parse::<StructType>(), &[part]);
    }
}

#[test]
fn any_ddl_is_refused_or_prints_back_to_itself() {
    let words: Vec<&str> =
        "a é 1 ` `` : , < > ( ) ' INT DECIMAL ARRAY< MAP< STRUCT< NOT NULL a:INT STRING"
            .split(' ')
            .collect();
    let (mut random, mut accepted) = (fastrand::Rng::with_seed(1), 0);
    for _ in 0..20_000 {
        let text: Vec<&str> =
            (0..random.usize(..7)).map(|_| words[random.usize(..words.len())]).collect();
        if let Ok(schema) = text.join(" ").parse::<StructType>() {
            let printed = DataType::Struct(schema.clone()).to_string();
            assert_eq!(printed.parse::<StructType>().unwrap(), schema);
            accepted += 1;
        }
    }
    assert!(accepted > 100);
}
