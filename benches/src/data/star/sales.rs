//! The fact table, in the order in which its rows were booked.

use std::path::Path;

use fastrand::Rng;

use super::{CHANNELS, DAYS, PROMOTION_DAYS, STORES, date_key, skewed};
use crate::Result;
use crate::data::table::{float, int32, int64, nullable_int64, write};

/// These rows are booked up to `MOST_DAYS_LATE` after the sale, so the dates are not quite sorted.
const LATE_SHARE: f64 = 0.05;
const MOST_DAYS_LATE: i32 = 10;
const PROMOTED_SHARE: f64 = 0.3;

struct Sale {
    id: i64,
    day: i32,
    customer: i64,
    product: i64,
    store: i64,
    channel: i64,
    promotion: Option<i64>,
    quantity: i32,
    discount: f64,
}

/// A dimension's ids, from the most popular. They are shuffled, so that no range of ids is hot.
struct Popularity(Vec<i64>);

impl Popularity {
    fn new(count: i64, rng: &mut Rng) -> Popularity {
        let mut ids: Vec<i64> = (1..=count).collect();
        rng.shuffle(&mut ids);
        Popularity(ids)
    }

    fn draw(&self, rng: &mut Rng) -> i64 {
        self.0[skewed(self.0.len(), rng)]
    }
}

pub fn write_sales(
    folder: &Path,
    count: i64,
    customers: i64,
    list_prices: &[u32],
    rng: &mut Rng,
) -> Result<()> {
    let [customers, products, stores] =
        [customers, list_prices.len() as i64, STORES].map(|count| Popularity::new(count, rng));
    let channels: Vec<i64> =
        (1..).zip(CHANNELS).flat_map(|(id, (_, percent))| (0..percent).map(move |_| id)).collect();
    let draw = |id: i64| {
        let booked = ((id - 1) * i64::from(DAYS) / count) as i32;
        let delay = if rng.f64() < LATE_SHARE { rng.i32(1..=MOST_DAYS_LATE) } else { 0 };
        let day = (booked - delay).max(0);
        let promotion = (rng.f64() < PROMOTED_SHARE)
            .then(|| 1 + i64::from((day - rng.i32(0..PROMOTION_DAYS)).max(0)));
        Sale {
            id,
            day,
            customer: customers.draw(rng),
            product: products.draw(rng),
            store: stores.draw(rng),
            channel: channels[rng.usize(..channels.len())],
            promotion,
            quantity: 1 + skewed(10, rng) as i32,
            discount: promotion.map_or(0.0, |_| f64::from(rng.u32(1..=6) * 5) / 100.0),
        }
    };
    let date_keys: Vec<i32> = (0..DAYS).map(date_key).collect();
    let columns = [
        int64("sale_id", |row: &Sale| row.id),
        int32("date_key", |row: &Sale| date_keys[row.day as usize]),
        int64("customer_id", |row: &Sale| row.customer),
        int64("product_id", |row: &Sale| row.product),
        int64("store_id", |row: &Sale| row.store),
        int64("channel_id", |row: &Sale| row.channel),
        nullable_int64("promotion_id", |row: &Sale| row.promotion),
        int32("quantity", |row: &Sale| row.quantity),
        float("unit_price", |row: &Sale| f64::from(list_prices[row.product as usize - 1]) / 100.0),
        float("discount", |row: &Sale| row.discount),
    ];
    write(folder, "sales", (1..=count).map(draw), &columns)
}
