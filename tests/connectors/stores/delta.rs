//! A Delta table in a store.

use fuseline::prelude::*;
use fuseline::{ErrorKind, Result};

use super::emulators::{Bucket, Store};

pub fn check(bucket: Bucket) -> Result<()> {
    let url = bucket.url("lake/my table");
    let row = |number: i64| (number, format!("key/{} é", number % 2));
    let writer = |numbers, mode| Dataset::range(numbers).map(row).write().mode(mode);
    writer(0..2, SaveMode::ErrorIfExists).partition_by(["_2"]).delta(&url)?;
    for number in 2..12 {
        writer(number..number + 1, SaveMode::Append).delta(&url)?;
    }
    assert!(bucket.keys("lake/").iter().any(|key| key.ends_with("10.checkpoint.parquet")));
    let table = read::delta(&url).load::<(i64, String)>()?;
    assert_eq!(table.collect()?, (0..12).map(row).collect::<Vec<_>>());
    writer(20..21, SaveMode::OverwritePartitions).delta(&url)?;
    assert_eq!(table.collect()?, [1, 3, 5, 7, 9, 11, 20].map(row));

    // moto ignores the header by which Google refuses to replace an object.
    if bucket.store != Store::Gcs {
        let beside_another = |number: i64| {
            let url = url.clone();
            Dataset::range(number..number + 1).map(move |number| {
                let other = Dataset::from(vec![row(number + 1)]).write().mode(SaveMode::Append);
                std::thread::scope(|scope| scope.spawn(|| other.delta(&url)).join())
                    .unwrap()
                    .unwrap();
                row(number)
            })
        };
        beside_another(30).write().mode(SaveMode::Append).delta(&url)?;
        let lost = beside_another(40).write().mode(SaveMode::Overwrite).delta(&url);
        assert_eq!(lost.unwrap_err().kind(), ErrorKind::InputChanged);
        assert_eq!(table.collect()?[7..], [31, 30, 41].map(row));
    }

    // It goes up in parts.
    let (long, numbers) = (bucket.url("lake/long"), Dataset::range(0..1_500_000).coalesce(1));
    numbers.map(|number| number.wrapping_mul(0x2545_F491_4F6C_DD1D)).write().delta(&long)?;
    let back = read::delta(&long).load::<i64>()?.collect()?;
    assert!(
        back.into_iter().eq((0..1_500_000i64).map(|it| it.wrapping_mul(0x2545_F491_4F6C_DD1D)))
    );
    Ok(())
}
