use crate::support::{stdout_of, table_cells};

#[test]
fn every_kind_of_schema_gives_the_same_counts() {
    let printed = stdout_of("orders", &[]);
    let given = "orderid BIGINT NOT NULL, orderdate DATE NOT NULL, customerid INT, \
                 orderstatus STRING NOT NULL";
    let schemas: Vec<_> = printed.lines().filter_map(|line| line.split_once(": ")).collect();
    assert_eq!(
        schemas,
        [
            ("inferred", "orderid INT, orderdate TIMESTAMP, customerid INT, orderstatus STRING"),
            ("fields", given),
            ("DDL", "orderid INT, orderdate DATE, orderstatus STRING"),
            ("stored", given),
            (
                "struct",
                "orderid INT NOT NULL, orderdate DATE NOT NULL, customerid BIGINT, \
                 orderstatus STRING NOT NULL"
            ),
        ]
    );
    let counts =
        [["orderstatus", "count"], ["PENDING_PAYMENT", "1"], ["CLOSED", "2"], ["COMPLETE", "3"]];
    assert_eq!(table_cells(&printed), counts.repeat(5));
}
