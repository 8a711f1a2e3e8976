//! Everyday questions about the TPC-H tables, of kinds that neither TPC-H nor H2O asks.
//!
//! One that would give millions of rows ends with a total of them, so that answers compare whole.

mod files;
mod groups;
mod joins;
mod order;
mod text;

use super::{Query, query};

pub const QUERIES: &[Query] = &[
    query!(Tpch, groups::distinct_keys, rows, []),
    query!(Tpch, groups::distinct_by_day, rows, []),
    query!(Tpch, groups::distinct_pairs, rows, []),
    query!(Tpch, groups::by_month, rows, []),
    query!(Tpch, groups::histogram, rows, []),
    query!(Tpch, groups::pivot, batches, []),
    query!(Tpch, groups::subtotals, rows, []),
    query!(Tpch, groups::quantiles, rows, []),
    query!(Tpch, groups::overall_median, rows, []),
    query!(Tpch, groups::deviations, rows, []),
    query!(Tpch, groups::correlation, rows, []),
    query!(Tpch, groups::distinct_rows, rows, []),
    query!(Tpch, text::search, rows, []),
    query!(Tpch, text::search_any_case, rows, []),
    query!(Tpch, text::distinct_texts, rows, []),
    query!(Tpch, text::common_texts, rows, ["n", "l_comment"]),
    query!(Tpch, text::common_words, rows, ["n", "word"]),
    query!(Tpch, text::text_extremes, batches, []),
    query!(Tpch, text::labels, batches, []),
    query!(Tpch, order::sort_numbers, batches, ["ps_supplycost", "ps_availqty"]),
    query!(Tpch, order::sort_text, batches, ["ps_comment"]),
    query!(Tpch, order::top_rows, rows, ["l_extendedprice", "l_orderkey", "l_linenumber"]),
    query!(Tpch, order::running_total, rows, []),
    query!(Tpch, order::overall_running_total, rows, []),
    query!(Tpch, order::gaps, rows, []),
    query!(Tpch, order::shares, rows, []),
    query!(Tpch, order::moving_average, rows, []),
    query!(Tpch, joins::baskets, rows, []),
    query!(Tpch, joins::text_join, rows, []),
    query!(Tpch, joins::two_years, rows, []),
];

pub const CSV_QUERIES: &[Query] = &[
    query!(SplitOrders, files::small_files, rows, []),
    query!(GzipOrders, files::gzip_file, rows, []),
];
