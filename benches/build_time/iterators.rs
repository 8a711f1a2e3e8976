//! Twenty jobs with iterators. `pipelines.rs` has the same twenty.

use std::collections::{BTreeSet, HashMap, HashSet};

#[derive(Clone, Debug)]
pub struct Sale {
    id: i64,
    store_id: i64,
    year: i32,
    city: String,
    product: String,
    price: f64,
    quantity: i64,
    discount: Option<f64>,
    note: Option<String>,
}

#[derive(Clone, Debug)]
pub struct Store {
    key: i64,
    region: String,
    area: f64,
}

fn by_key(stores: &[Store]) -> HashMap<i64, Vec<&Store>> {
    let mut index: HashMap<i64, Vec<&Store>> = HashMap::new();
    stores.iter().for_each(|store| index.entry(store.key).or_default().push(store));
    index
}

fn dear(sales: &[Sale]) {
    let rows = sales.iter().filter(|s| s.price > 100.0).cloned().collect::<Vec<_>>();
    println!("{rows:?}");
}

fn recent_in_city(sales: &[Sale]) {
    let rows = sales
        .iter()
        .filter(|s| s.year >= 2020 && s.city == "Rabat")
        .map(|s| (s.id, s.price))
        .collect::<Vec<_>>();
    println!("{rows:?}");
}

fn amounts(sales: &[Sale]) {
    let rows = sales.iter().map(|s| (s.id, s.price * s.quantity as f64)).collect::<Vec<_>>();
    println!("{rows:?}");
}

fn labels(sales: &[Sale]) {
    let rows = sales.iter().map(|s| format!("{}: {}", s.city, s.product)).collect::<Vec<_>>();
    println!("{rows:?}");
}

fn net_prices(sales: &[Sale]) {
    let rows = sales
        .iter()
        .map(|s| (s.id, s.price * (1.0 - s.discount.unwrap_or(0.0))))
        .collect::<Vec<_>>();
    println!("{rows:?}");
}

fn gifts(sales: &[Sale]) {
    let rows = sales
        .iter()
        .filter_map(|s| Some((s.id, s.note.clone()?)))
        .filter(|(_, note)| note.contains("gift"))
        .collect::<Vec<_>>();
    println!("{rows:?}");
}

fn dearest(sales: &[Sale]) {
    let mut rows = sales.to_vec();
    rows.sort_by(|a, b| b.price.total_cmp(&a.price));
    rows.truncate(10);
    println!("{rows:?}");
}

fn cities(sales: &[Sale]) {
    let rows = sales.iter().map(|s| s.city.clone()).collect::<BTreeSet<_>>();
    println!("{rows:?}");
}

fn revenue(sales: &[Sale]) {
    let rows = sales
        .iter()
        .filter(|s| s.year == 2021 && s.quantity < 24)
        .filter_map(|s| Some(s.price * s.discount?))
        .reduce(|a, b| a + b);
    println!("{rows:?}");
}

fn totals_by_city(sales: &[Sale]) {
    let mut groups: HashMap<&str, (f64, i64)> = HashMap::new();
    sales.iter().for_each(|s| {
        let group = groups.entry(&s.city).or_default();
        group.0 += s.price;
        group.1 += 1;
    });
    let mut rows: Vec<_> =
        groups.into_iter().map(|(city, (total, orders))| (city, total, orders)).collect();
    rows.sort_by(|a, b| b.1.total_cmp(&a.1));
    println!("{rows:?}");
}

fn means(sales: &[Sale]) {
    let mut groups: HashMap<(i32, &str), (f64, f64)> = HashMap::new();
    sales.iter().for_each(|s| {
        let group = groups.entry((s.year, &s.product)).or_default();
        group.0 += s.price;
        group.1 += 1.0;
    });
    let rows = groups
        .into_iter()
        .map(|((year, product), (sum, count))| (year, product, sum / count))
        .collect::<Vec<_>>();
    println!("{rows:?}");
}

fn ranges(sales: &[Sale]) {
    let mut groups: HashMap<&str, (f64, f64)> = HashMap::new();
    sales.iter().for_each(|s| {
        let group = groups.entry(&s.product).or_insert((s.price, s.price));
        *group = (group.0.min(s.price), group.1.max(s.price));
    });
    let rows = groups
        .into_iter()
        .map(|(product, (least, most))| (product, most - least))
        .collect::<Vec<_>>();
    println!("{rows:?}");
}

fn busy_stores(sales: &[Sale]) {
    let mut groups: HashMap<i64, i64> = HashMap::new();
    sales.iter().for_each(|s| *groups.entry(s.store_id).or_default() += s.quantity);
    let rows = groups.into_iter().filter(|&(_, units)| units > 1000).collect::<Vec<_>>();
    println!("{rows:?}");
}

fn variety(sales: &[Sale]) {
    let mut groups: HashMap<&str, HashSet<&str>> = HashMap::new();
    sales.iter().for_each(|s| {
        groups.entry(&s.city).or_default().insert(&s.product);
    });
    let rows =
        groups.into_iter().map(|(city, products)| (city, products.len())).collect::<Vec<_>>();
    println!("{rows:?}");
}

fn words(sales: &[Sale]) {
    let mut groups: HashMap<&str, i64> = HashMap::new();
    sales
        .iter()
        .flat_map(|s| s.product.split(' '))
        .for_each(|word| *groups.entry(word).or_default() += 1);
    let rows = groups.into_iter().collect::<Vec<_>>();
    println!("{rows:?}");
}

fn regions(sales: &[Sale], stores: &[Store]) {
    let index = by_key(stores);
    let rows = sales
        .iter()
        .flat_map(|s| {
            index.get(&s.store_id).into_iter().flatten().map(|store| (s.id, store.region.clone()))
        })
        .collect::<Vec<_>>();
    println!("{rows:?}");
}

fn totals_by_region(sales: &[Sale], stores: &[Store]) {
    let index = by_key(stores);
    let mut groups: HashMap<&str, f64> = HashMap::new();
    sales
        .iter()
        .flat_map(|s| index.get(&s.store_id).into_iter().flatten().map(move |store| (s, store)))
        .filter(|(_, store)| store.area > 50.0)
        .for_each(|(s, store)| *groups.entry(&store.region).or_default() += s.price);
    let rows = groups.into_iter().collect::<Vec<_>>();
    println!("{rows:?}");
}

fn areas(sales: &[Sale], stores: &[Store]) {
    let index = by_key(stores);
    let rows = sales
        .iter()
        .flat_map(|s| match index.get(&s.store_id) {
            Some(found) => found.iter().map(|store| (s.id, Some(store.area))).collect(),
            None => vec![(s.id, None)],
        })
        .collect::<Vec<_>>();
    println!("{rows:?}");
}

fn idle_stores(sales: &[Sale], stores: &[Store]) {
    let busy: HashSet<i64> = sales.iter().map(|s| s.store_id).collect();
    let rows =
        stores.iter().filter(|store| !busy.contains(&store.key)).cloned().collect::<Vec<_>>();
    println!("{rows:?}");
}

fn best_in_city(sales: &[Sale]) {
    let mut groups: HashMap<&str, Vec<&Sale>> = HashMap::new();
    sales.iter().for_each(|s| groups.entry(&s.city).or_default().push(s));
    groups.values_mut().for_each(|group| group.sort_by(|a, b| b.price.total_cmp(&a.price)));
    let rows = groups
        .into_values()
        .flat_map(|group| {
            group.into_iter().zip(1..=3).map(|(s, place)| (s.city.clone(), s.id, place))
        })
        .collect::<Vec<_>>();
    println!("{rows:?}");
}

fn main() {
    let (sales, stores) = std::hint::black_box((Vec::new(), Vec::new()));
    dear(&sales);
    recent_in_city(&sales);
    amounts(&sales);
    labels(&sales);
    net_prices(&sales);
    gifts(&sales);
    dearest(&sales);
    cities(&sales);
    revenue(&sales);
    totals_by_city(&sales);
    means(&sales);
    ranges(&sales);
    busy_stores(&sales);
    variety(&sales);
    words(&sales);
    regions(&sales, &stores);
    totals_by_region(&sales, &stores);
    areas(&sales, &stores);
    idle_stores(&sales, &stores);
    best_in_city(&sales);
}
