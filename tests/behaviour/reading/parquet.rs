use fuseline::prelude::*;

use crate::support::public_file;

#[derive(Encoder, Debug, PartialEq)]
struct Flight {
    dest_country_name: String,
    origin_country_name: String,
    count: i64,
}

#[test]
#[ignore = "needs FUSELINE_PUBLIC_DATA"]
fn a_folder_from_spark_has_the_rows_of_its_csv() {
    let data = public_file("definitive-guide/flight-data");
    let parquet =
        read::parquet(data.join("parquet/2010-summary.parquet")).load::<Flight>().unwrap();
    let csv = read::csv(data.join("csv/2010-summary.csv")).load::<Flight>().unwrap();
    assert_eq!(parquet.count().unwrap(), 255);
    assert_eq!(parquet.collect().unwrap(), csv.collect().unwrap());
}
