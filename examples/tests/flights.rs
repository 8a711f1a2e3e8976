use std::path::PathBuf;

use crate::support::stdout_of;

#[test]
fn answers_each_question_of_the_bundled_flights() {
    let printed = stdout_of("flights", &[]);
    let expected = [
        r#"first: Some(Flight { destination: "Morocco", origin: "France", count: 1200 })"#,
        r#"domestic: [Flight { destination: "Morocco", origin: "Morocco", count: 900 }]"#,
        r#"destinations: ["Morocco", "Morocco", "France"]"#,
        "under 500: 5 routes, 678 flights",
        "busy: 5 routes",
        "to France,3,1692",
        "to Korea, South,1,12",
        "to Morocco,4,2820",
        "to Senegal,1,75",
        "to Spain,1,499",
    ];
    assert_eq!(printed.lines().take(expected.len()).collect::<Vec<_>>(), expected);
    assert!(printed.contains("map_values -> reduce_by_key, partial"), "{printed}");
    assert_eq!(printed.matches("Row loop: key_by").count(), 1, "{printed}");
    assert_eq!(printed.matches("Exchange skipped").count(), 2, "{printed}");
}

#[test]
#[ignore = "needs FUSELINE_PUBLIC_DATA"]
fn gives_sparks_answers_on_the_real_flights() {
    let data = PathBuf::from(std::env::var_os("FUSELINE_PUBLIC_DATA").unwrap());
    let by_destination = include_str!("../../tests/data/expected/flights_by_destination.csv");
    let in_range = include_str!("../../tests/data/expected/flights_join_range.csv");
    let (routes, flights) = in_range.lines().nth(1).unwrap().split_once(',').unwrap();
    for file in ["csv/2010-summary.csv", "parquet/2010-summary.parquet"] {
        let printed =
            stdout_of("flights", &[&data.join("definitive-guide/flight-data").join(file)]);
        assert!(printed.contains(&format!("under 500: {routes} routes, {flights} flights")));
        let ours: Vec<&str> = printed.lines().filter_map(|line| line.strip_prefix("to ")).collect();
        assert_eq!(ours, by_destination.replace('"', "").lines().skip(1).collect::<Vec<_>>());
    }
}
