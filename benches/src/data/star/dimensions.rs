//! The six dimensions. An attribute is drawn for each row, so it says nothing about the row's key.

use std::path::Path;

use fastrand::Rng;

use super::{CHANNELS, DAYS, FIRST_DAY, STORES, date_key, skewed, year_month_day};
use crate::Result;
use crate::data::table::{date, float, int32, int64, text, write};
use crate::data::{pick, pick_skewed};

/// From the first day's.
const WEEKDAYS: [&str; 7] =
    ["Wednesday", "Thursday", "Friday", "Saturday", "Sunday", "Monday", "Tuesday"];
const COUNTRIES: [(&str, [&str; 4]); 8] = [
    ("Germany", ["Berlin", "Hamburg", "Munich", "Cologne"]),
    ("France", ["Paris", "Lyon", "Marseille", "Lille"]),
    ("Italy", ["Rome", "Milan", "Naples", "Turin"]),
    ("Spain", ["Madrid", "Barcelona", "Valencia", "Seville"]),
    ("Poland", ["Warsaw", "Krakow", "Gdansk", "Poznan"]),
    ("Netherlands", ["Amsterdam", "Rotterdam", "Utrecht", "Eindhoven"]),
    ("Sweden", ["Stockholm", "Gothenburg", "Uppsala", "Lund"]),
    ("Portugal", ["Lisbon", "Porto", "Braga", "Coimbra"]),
];
const STORE_FORMATS: [&str; 4] = ["Standard", "Express", "Outlet", "Flagship"];
const PROMOTION_KINDS: [&str; 5] = ["Markdown", "Bundle", "Loyalty", "Coupon", "Clearance"];
const SEGMENTS: [&str; 4] = ["Consumer", "Student", "Small business", "Corporate"];
const FIRST_NAMES: [&str; 12] = [
    "Anna", "Bruno", "Clara", "David", "Elena", "Felix", "Greta", "Hugo", "Ines", "Jan", "Lucia",
    "Marek",
];
const LAST_NAMES: [&str; 10] = [
    "Bianchi", "Dubois", "Garcia", "Jansen", "Kowalski", "Larsson", "Martin", "Rossi", "Silva",
    "Weber",
];
const CATEGORIES: [&str; 12] = [
    "Grocery",
    "Clothing",
    "Household",
    "Beauty",
    "Electronics",
    "Toys",
    "Sports",
    "Books",
    "Garden",
    "Pets",
    "Office",
    "Music",
];
const BRANDS: usize = 400;

struct Place {
    city: &'static str,
    country: &'static str,
}

impl Place {
    fn draw(rng: &mut Rng) -> Place {
        let (country, cities) = pick_skewed(&COUNTRIES, rng);
        Place { city: pick_skewed(&cities, rng), country }
    }
}

pub fn write_calendar(folder: &Path) -> Result<()> {
    let columns = [
        int32("date_key", |&day| date_key(day)),
        date("date", |&day| FIRST_DAY + day),
        int32("year", |&day| year_month_day(day).0),
        int32("quarter", |&day| (year_month_day(day).1 + 2) / 3),
        int32("month", |&day| year_month_day(day).1),
        text("weekday", |&day: &i32| WEEKDAYS[day as usize % WEEKDAYS.len()]),
    ];
    write(folder, "calendar", 0..DAYS, &columns)
}

pub fn write_channels(folder: &Path) -> Result<()> {
    let columns = [
        int64("channel_id", |&index: &usize| index as i64 + 1),
        text("channel", |&index: &usize| CHANNELS[index].0),
    ];
    write(folder, "channels", 0..CHANNELS.len(), &columns)
}

struct Store {
    id: i64,
    place: Place,
    format: &'static str,
}

pub fn write_stores(folder: &Path, rng: &mut Rng) -> Result<()> {
    let draw = |id| Store { id, place: Place::draw(rng), format: pick_skewed(&STORE_FORMATS, rng) };
    let columns = [
        int64("store_id", |row: &Store| row.id),
        text("store_name", |row: &Store| format!("{} {}", row.place.city, row.id)),
        text("store_format", |row: &Store| row.format),
        text("store_city", |row: &Store| row.place.city),
        text("store_country", |row: &Store| row.place.country),
    ];
    write(folder, "stores", (1..=STORES).map(draw), &columns)
}

struct Promotion {
    id: i64,
    kind: &'static str,
}

pub fn write_promotions(folder: &Path, rng: &mut Rng) -> Result<()> {
    let draw = |id| Promotion { id, kind: pick_skewed(&PROMOTION_KINDS, rng) };
    let columns = [
        int64("promotion_id", |row: &Promotion| row.id),
        text("promotion_name", |row: &Promotion| format!("{} {}", row.kind, row.id)),
        text("promotion_kind", |row: &Promotion| row.kind),
    ];
    write(folder, "promotions", (1..=i64::from(DAYS)).map(draw), &columns)
}

struct Customer {
    id: i64,
    name: String,
    segment: &'static str,
    place: Place,
}

pub fn write_customers(folder: &Path, count: i64, rng: &mut Rng) -> Result<()> {
    let draw = |id| Customer {
        id,
        name: format!("{} {}", pick(&FIRST_NAMES, rng), pick(&LAST_NAMES, rng)),
        segment: pick_skewed(&SEGMENTS, rng),
        place: Place::draw(rng),
    };
    let columns = [
        int64("customer_id", |row: &Customer| row.id),
        text("customer_name", |row: &Customer| row.name.clone()),
        text("email", |row: &Customer| format!("customer{}@example.com", row.id)),
        text("segment", |row: &Customer| row.segment),
        text("customer_city", |row: &Customer| row.place.city),
        text("customer_country", |row: &Customer| row.place.country),
    ];
    write(folder, "customers", (1..=count).map(draw), &columns)
}

struct Product {
    id: i64,
    category: &'static str,
    brand: usize,
    list_cents: u32,
    cost_percent: u32,
}

impl Product {
    /// Such as `TOY-004217`.
    fn sku(&self) -> String {
        format!("{}-{:06}", self.category[..3].to_uppercase(), self.id)
    }

    fn unit_cost(&self) -> f64 {
        f64::from(self.list_cents * self.cost_percent / 100) / 100.0
    }
}

/// Gives the list prices in cents, in the order of the ids.
pub fn write_products(folder: &Path, count: i64, rng: &mut Rng) -> Result<Vec<u32>> {
    let draw = |id| Product {
        id,
        category: pick_skewed(&CATEGORIES, rng),
        brand: 1 + skewed(BRANDS, rng),
        list_cents: 99 + skewed(30_000, rng) as u32,
        cost_percent: rng.u32(40..80),
    };
    let products: Vec<Product> = (1..=count).map(draw).collect();
    let list_prices = products.iter().map(|product| product.list_cents).collect();
    let columns = [
        int64("product_id", |row: &Product| row.id),
        text("sku", Product::sku),
        text("brand", |row: &Product| format!("Brand {:03}", row.brand)),
        text("category", |row: &Product| row.category),
        float("unit_cost", Product::unit_cost),
    ];
    write(folder, "products", products.into_iter(), &columns)?;
    Ok(list_prices)
}
