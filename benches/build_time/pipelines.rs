//! Twenty jobs as pipelines. `iterators.rs` has the same twenty.

use fuseline::Result;
use fuseline::prelude::*;

#[derive(Encoder, Clone, Debug)]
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

#[derive(Encoder, Clone, Debug)]
pub struct Store {
    key: i64,
    region: String,
    area: f64,
}

fn dear(sales: &Dataset<Sale>) -> Result<()> {
    let rows = pipeline!(sales.filter(_.price > 100.0));
    println!("{:?}", rows.collect()?);
    Ok(())
}

fn recent_in_city(sales: &Dataset<Sale>) -> Result<()> {
    let rows = pipeline!(sales.filter(_.year >= 2020 && _.city == "Rabat").select(_.id, _.price));
    println!("{:?}", rows.collect()?);
    Ok(())
}

fn amounts(sales: &Dataset<Sale>) -> Result<()> {
    let rows = pipeline!(sales.select(_.id, amount = _.price * _.quantity as f64));
    println!("{:?}", rows.collect()?);
    Ok(())
}

fn labels(sales: &Dataset<Sale>) -> Result<()> {
    let rows = pipeline!(sales.map(format!("{}: {}", _.city, _.product)));
    println!("{:?}", rows.collect()?);
    Ok(())
}

fn net_prices(sales: &Dataset<Sale>) -> Result<()> {
    let rows =
        pipeline!(sales.fill_null(discount = 0.0).select(_.id, net = _.price * (1.0 - _.discount)));
    println!("{:?}", rows.collect()?);
    Ok(())
}

fn gifts(sales: &Dataset<Sale>) -> Result<()> {
    let rows =
        pipeline!(sales.drop_nulls(_.note).filter(_.note.contains("gift")).select(_.id, _.note));
    println!("{:?}", rows.collect()?);
    Ok(())
}

fn dearest(sales: &Dataset<Sale>) -> Result<()> {
    let rows = pipeline!(sales.sort_by(desc(_.price)).limit(10));
    println!("{:?}", rows.collect()?);
    Ok(())
}

fn cities(sales: &Dataset<Sale>) -> Result<()> {
    let rows = pipeline!(sales.select(_.city).distinct().sort_by(_.city));
    println!("{:?}", rows.collect()?);
    Ok(())
}

fn revenue(sales: &Dataset<Sale>) -> Result<()> {
    let rows = pipeline!(
        sales.filter(_.year == 2021 && _.quantity < 24).agg(revenue = sum(_.price * _.discount?))
    );
    println!("{:?}", rows.collect()?);
    Ok(())
}

fn totals_by_city(sales: &Dataset<Sale>) -> Result<()> {
    let rows = pipeline!(
        sales.group_by(_.city).agg(total = sum(_.price), orders = count()).sort_by(desc(_.total))
    );
    println!("{:?}", rows.collect()?);
    Ok(())
}

fn means(sales: &Dataset<Sale>) -> Result<()> {
    let rows = pipeline!(sales.group_by(_.year, _.product).agg(mean = avg(_.price)));
    println!("{:?}", rows.collect()?);
    Ok(())
}

fn ranges(sales: &Dataset<Sale>) -> Result<()> {
    let rows = pipeline!(sales.group_by(_.product).agg(range = max(_.price) - min(_.price)));
    println!("{:?}", rows.collect()?);
    Ok(())
}

fn busy_stores(sales: &Dataset<Sale>) -> Result<()> {
    let rows =
        pipeline!(sales.group_by(_.store_id).agg(units = sum(_.quantity)).filter(_.units > 1000));
    println!("{:?}", rows.collect()?);
    Ok(())
}

fn variety(sales: &Dataset<Sale>) -> Result<()> {
    let rows = pipeline!(sales.group_by(_.city).agg(products = count_distinct(_.product)));
    println!("{:?}", rows.collect()?);
    Ok(())
}

fn words(sales: &Dataset<Sale>) -> Result<()> {
    let rows =
        pipeline!(sales.flat_map(_.product.split(' ')).group_by(_.value).agg(uses = count()));
    println!("{:?}", rows.collect()?);
    Ok(())
}

fn regions(sales: &Dataset<Sale>, stores: &Dataset<Store>) -> Result<()> {
    let rows = pipeline!(sales.join(stores, |l, r| l.store_id == r.key).select(_.id, _.region));
    println!("{:?}", rows.collect()?);
    Ok(())
}

fn totals_by_region(sales: &Dataset<Sale>, stores: &Dataset<Store>) -> Result<()> {
    let rows = pipeline!(
        sales
            .join(stores, |l, r| l.store_id == r.key && r.area > 50.0)
            .group_by(_.region)
            .agg(total = sum(_.price))
    );
    println!("{:?}", rows.collect()?);
    Ok(())
}

fn areas(sales: &Dataset<Sale>, stores: &Dataset<Store>) -> Result<()> {
    let rows = pipeline!(sales.left_join(stores, |l, r| l.store_id == r.key).select(_.id, _.area));
    println!("{:?}", rows.collect()?);
    Ok(())
}

fn idle_stores(sales: &Dataset<Sale>, stores: &Dataset<Store>) -> Result<()> {
    let rows = pipeline!(stores.anti_join(sales, |l, r| l.key == r.store_id));
    println!("{:?}", rows.collect()?);
    Ok(())
}

fn best_in_city(sales: &Dataset<Sale>) -> Result<()> {
    let rows = pipeline!(
        sales
            .window(partition_by(_.city), order_by(desc(_.price)), place = row_number())
            .filter(_.place <= 3)
            .select(_.city, _.id, _.place)
    );
    println!("{:?}", rows.collect()?);
    Ok(())
}

fn main() -> Result<()> {
    let (sales, stores) =
        std::hint::black_box((Dataset::from(Vec::new()), Dataset::from(Vec::new())));
    dear(&sales)?;
    recent_in_city(&sales)?;
    amounts(&sales)?;
    labels(&sales)?;
    net_prices(&sales)?;
    gifts(&sales)?;
    dearest(&sales)?;
    cities(&sales)?;
    revenue(&sales)?;
    totals_by_city(&sales)?;
    means(&sales)?;
    ranges(&sales)?;
    busy_stores(&sales)?;
    variety(&sales)?;
    words(&sales)?;
    regions(&sales, &stores)?;
    totals_by_region(&sales, &stores)?;
    areas(&sales, &stores)?;
    idle_stores(&sales, &stores)?;
    best_in_city(&sales)?;
    Ok(())
}
