//! Web analytics over one wide table of page views, in the manner of ClickBench.
//!
//! None is tuned. Each sort before a limit breaks its ties, so that there is one right answer.

mod distinct;
mod groups;
mod search;
mod site;
mod table;
mod text;
mod top;
mod totals;

use super::{Query, query};

pub const QUERIES: &[Query] = &[
    query!(Web, totals::ad_hits, rows, []),
    query!(Web, totals::plain_totals, rows, []),
    query!(Web, totals::wide_means, rows, []),
    query!(Web, totals::extremes, rows, []),
    query!(Web, totals::many_sums, rows, []),
    query!(Web, totals::load_quantiles, rows, []),
    query!(Web, distinct::distinct_users, rows, []),
    query!(Web, distinct::distinct_phrases, rows, []),
    query!(Web, distinct::region_users, rows, ["users", "region_id"]),
    query!(Web, distinct::region_summary, rows, ["n", "region_id"]),
    query!(Web, distinct::phone_users, rows, ["users", "os", "phone_model"]),
    query!(Web, distinct::phrase_users, rows, ["users", "search_phrase"]),
    query!(Web, groups::ad_engines, rows, ["n", "ad_engine"]),
    query!(Web, groups::age_revenue, rows, ["age"]),
    query!(Web, groups::top_phrases, rows, ["n", "search_phrase"]),
    query!(Web, groups::engine_phrases, rows, ["n", "search_engine", "search_phrase"]),
    query!(Web, groups::top_users, rows, ["n", "user_id"]),
    query!(Web, groups::user_phrases, rows, ["n", "user_id", "search_phrase"]),
    query!(Web, groups::user_hours, rows, ["n", "user_id", "hour", "search_phrase"]),
    query!(Web, groups::engine_clients, rows, ["n", "search_engine", "client_ip"]),
    query!(Web, groups::repeated_hits, rows, ["n", "watch_id", "client_ip"]),
    query!(Web, groups::top_urls, rows, ["n", "url"]),
    query!(Web, search::one_user, rows, []),
    query!(Web, search::url_search, rows, []),
    query!(Web, search::url_phrases, rows, ["n", "search_phrase"]),
    query!(Web, search::title_phrases, rows, ["n", "search_phrase"]),
    query!(Web, top::earliest_rows, rows, ["event_time", "watch_id"]),
    query!(Web, top::latest_phrases, rows, ["event_time", "search_phrase"]),
    query!(Web, top::least_phrases, rows, ["search_phrase"]),
    query!(Web, text::url_lengths, rows, ["length", "site_id"]),
    query!(Web, text::title_lengths, rows, ["length", "site_id"]),
    query!(Web, text::referer_hosts, rows, ["length", "host"]),
    query!(Web, text::lowercase_titles, rows, ["n", "heading"]),
    query!(Web, text::screen_labels, rows, ["n", "screen"]),
    query!(Web, site::site_pages, rows, ["n", "url"]),
    query!(Web, site::site_titles, rows, ["n", "title"]),
    query!(Web, site::site_sources, rows, ["n", "search_engine", "source", "url"]),
    query!(Web, site::site_days, rows, ["n", "url_hash", "event_date"]),
    query!(Web, site::site_windows, rows, ["n", "window_width", "screen_height"]),
    query!(Web, site::site_minutes, rows, ["minute"]),
];
