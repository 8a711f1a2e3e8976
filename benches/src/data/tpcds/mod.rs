//! The 13 TPC-DS tables that the queries use, with every decimal as an `f64`.

mod line;

use std::path::Path;

use tpcdsgen::config::{SessionBuilder, Table};
use tpcdsgen::csv::{self, CsvRow};
use tpcdsgen::row;

use super::table::write;
use crate::Result;
use line::{Line, columns};

pub fn generate(folder: &Path, scale: f64) -> Result<()> {
    let session = SessionBuilder::new().with_scale_factor(scale).build()?;
    // The last argument has the columns' types, as `columns` reads them.
    macro_rules! table {
        ($table:ident, $generator:ident, $csv:ident, $types:literal) => {
            let table = Table::$table;
            // Returns are drawn from the sales, so their generator counts those.
            let counted = if table == Table::StoreReturns { Table::StoreSales } else { table };
            let count = session.get_scaling().get_row_count(counted);
            let lines = row::$generator::new(session.clone(), count).map(Line::new);
            write(folder, table.get_name(), lines, &columns(csv::$csv::header(), $types))?;
        };
    }
    table!(StoreSales, StoreSalesRowGenerator, StoreSalesCsv, "kkkkkkkkkk i ffffffffffff");
    table!(StoreReturns, StoreReturnsRowGenerator, StoreReturnsCsv, "kkkkkkkkkk i fffffffff");
    table!(
        CatalogSales,
        CatalogSalesRowGenerator,
        CatalogSalesCsv,
        "kkkkkkkkkkkkkkkkkk i fffffffffffffff"
    );
    table!(WebSales, WebSalesRowGenerator, WebSalesCsv, "kkkkkkkkkkkkkkkkkk i fffffffffffffff");
    table!(DateDim, DateDimRowGenerator, DateDimCsv, "k t d iiiiiiiiiii ttttt iiii ttttt");
    table!(TimeDim, TimeDimRowGenerator, TimeDimCsv, "k t iiii tttt");
    table!(Item, ItemRowGenerator, ItemCsv, "k t dd t ff it it it it ttttt i t");
    table!(Store, StoreRowGenerator, StoreCsv, "k t dd k t ii tt i ttt it it ttttttttt ff");
    table!(Promotion, PromotionRowGenerator, PromotionCsv, "k t kkk f i tttttttttttt");
    table!(Customer, CustomerRowGenerator, CustomerCsv, "k t kkkkk tttt iii ttt k");
    table!(CustomerAddress, CustomerAddressRowGenerator, CustomerAddressCsv, "k tttttttttt f t");
    table!(
        CustomerDemographics,
        CustomerDemographicsRowGenerator,
        CustomerDemographicsCsv,
        "k ttt i t iii"
    );
    table!(
        HouseholdDemographics,
        HouseholdDemographicsRowGenerator,
        HouseholdDemographicsCsv,
        "kk t ii"
    );
    Ok(())
}
