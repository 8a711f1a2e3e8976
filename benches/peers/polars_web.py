"""Web analytics over one wide table of page views, in Polars."""

from datetime import date

import polars as pl
from polars import col

from polars_tables import Tables

SITE = 23_758


def ranked(rows: pl.LazyFrame, measure: str, *tie_breakers: str) -> pl.LazyFrame:
    """Sorts from the greatest measure down."""
    return rows.sort(measure, *tie_breakers, descending=[True] + [False] * len(tie_breakers))


def views_of_site(first_day: int, last_day: int) -> pl.Expr:
    days = col("event_date").is_between(date(2024, 7, first_day), date(2024, 7, last_day))
    return (col("site_id") == SITE) & (col("is_refresh") == 0) & days


def ad_hits(db: Tables) -> pl.LazyFrame:
    return db["hits"].filter(col("ad_engine") != 0).select(n=pl.len())


def plain_totals(db: Tables) -> pl.LazyFrame:
    return db["hits"].select(
        refreshes=pl.sum("is_refresh"), n=pl.len(), width=pl.mean("screen_width")
    )


def wide_means(db: Tables) -> pl.LazyFrame:
    return db["hits"].select(mean_id=pl.mean("user_id"), mean_bytes=pl.mean("bytes"))


def extremes(db: Tables) -> pl.LazyFrame:
    return db["hits"].select(
        first_day=pl.min("event_date"),
        last_day=pl.max("event_date"),
        narrowest=pl.min("window_width"),
        widest=pl.max("window_width"),
    )


def many_sums(db: Tables) -> pl.LazyFrame:
    return db["hits"].select((col("window_width") + k).sum().alias(f"w{k}") for k in range(1, 31))


def load_quantiles(db: Tables) -> pl.LazyFrame:
    return db["hits"].select(
        middle=pl.median("load_seconds"), slow=pl.quantile("load_seconds", 0.95, "linear")
    )


def distinct_users(db: Tables) -> pl.LazyFrame:
    return db["hits"].select(users=pl.n_unique("user_id"))


def distinct_phrases(db: Tables) -> pl.LazyFrame:
    return db["hits"].select(phrases=pl.n_unique("search_phrase"))


def region_users(db: Tables) -> pl.LazyFrame:
    return (
        db["hits"]
        .group_by("region_id")
        .agg(users=pl.n_unique("user_id"))
        .pipe(ranked, "users", "region_id")
        .head(10)
    )


def region_summary(db: Tables) -> pl.LazyFrame:
    return (
        db["hits"]
        .group_by("region_id")
        .agg(
            n=pl.len(),
            downloads=pl.sum("is_download"),
            width=pl.mean("screen_width"),
            users=pl.n_unique("user_id"),
        )
        .pipe(ranked, "n", "region_id")
        .head(10)
    )


def phone_users(db: Tables) -> pl.LazyFrame:
    return (
        db["hits"]
        .filter(col("phone_model") != "")
        .group_by("os", "phone_model")
        .agg(users=pl.n_unique("user_id"))
        .pipe(ranked, "users", "os", "phone_model")
        .head(10)
    )


def phrase_users(db: Tables) -> pl.LazyFrame:
    return (
        db["hits"]
        .filter(col("search_phrase") != "")
        .group_by("search_phrase")
        .agg(users=pl.n_unique("user_id"))
        .pipe(ranked, "users", "search_phrase")
        .head(10)
    )


def ad_engines(db: Tables) -> pl.LazyFrame:
    return (
        db["hits"]
        .filter(col("ad_engine") != 0)
        .group_by("ad_engine")
        .agg(n=pl.len())
        .pipe(ranked, "n", "ad_engine")
    )


def age_revenue(db: Tables) -> pl.LazyFrame:
    return (
        db["hits"]
        .group_by("age")
        .agg(n=pl.len(), paid=pl.count("revenue"), mean=pl.mean("revenue"))
        .sort("age")
    )


def top_phrases(db: Tables) -> pl.LazyFrame:
    return (
        db["hits"]
        .filter(col("search_phrase") != "")
        .group_by("search_phrase")
        .agg(n=pl.len())
        .pipe(ranked, "n", "search_phrase")
        .head(10)
    )


def engine_phrases(db: Tables) -> pl.LazyFrame:
    return (
        db["hits"]
        .filter(col("search_phrase") != "")
        .group_by("search_engine", "search_phrase")
        .agg(n=pl.len())
        .pipe(ranked, "n", "search_engine", "search_phrase")
        .head(10)
    )


def top_users(db: Tables) -> pl.LazyFrame:
    return db["hits"].group_by("user_id").agg(n=pl.len()).pipe(ranked, "n", "user_id").head(10)


def user_phrases(db: Tables) -> pl.LazyFrame:
    return (
        db["hits"]
        .group_by("user_id", "search_phrase")
        .agg(n=pl.len())
        .pipe(ranked, "n", "user_id", "search_phrase")
        .head(10)
    )


def user_hours(db: Tables) -> pl.LazyFrame:
    return (
        db["hits"]
        .group_by("user_id", "search_phrase", hour=col("event_time").dt.hour())
        .agg(n=pl.len())
        .pipe(ranked, "n", "user_id", "hour", "search_phrase")
        .head(10)
    )


def engine_clients(db: Tables) -> pl.LazyFrame:
    return (
        db["hits"]
        .filter(col("search_phrase") != "")
        .group_by("search_engine", "client_ip")
        .agg(n=pl.len(), refreshes=pl.sum("is_refresh"), width=pl.mean("screen_width"))
        .pipe(ranked, "n", "search_engine", "client_ip")
        .head(10)
    )


def repeated_hits(db: Tables) -> pl.LazyFrame:
    return (
        db["hits"]
        .group_by("watch_id", "client_ip")
        .agg(n=pl.len(), refreshes=pl.sum("is_refresh"), width=pl.mean("screen_width"))
        .pipe(ranked, "n", "watch_id", "client_ip")
        .head(10)
    )


def top_urls(db: Tables) -> pl.LazyFrame:
    return db["hits"].group_by("url").agg(n=pl.len()).pipe(ranked, "n", "url").head(10)


def one_user(db: Tables) -> pl.LazyFrame:
    return (
        db["hits"]
        .filter(col("user_id") == 6_208_271_368_719_246_548)
        .select("watch_id", "event_time", "site_id")
    )


def url_search(db: Tables) -> pl.LazyFrame:
    return db["hits"].filter(col("url").str.contains("telescope", literal=True)).select(n=pl.len())


def url_phrases(db: Tables) -> pl.LazyFrame:
    return (
        db["hits"]
        .filter(col("url").str.contains("recipe", literal=True), col("search_phrase") != "")
        .group_by("search_phrase")
        .agg(example=pl.min("url"), n=pl.len())
        .pipe(ranked, "n", "search_phrase")
        .head(10)
    )


def title_phrases(db: Tables) -> pl.LazyFrame:
    return (
        db["hits"]
        .filter(
            col("title").str.contains("Weather", literal=True),
            ~col("url").str.contains(".org/", literal=True),
            col("search_phrase") != "",
        )
        .group_by("search_phrase")
        .agg(
            example=pl.min("url"), heading=pl.min("title"), n=pl.len(), users=pl.n_unique("user_id")
        )
        .pipe(ranked, "n", "search_phrase")
        .head(10)
    )


def earliest_rows(db: Tables) -> pl.LazyFrame:
    return (
        db["hits"]
        .filter(col("url").str.contains("recipe", literal=True))
        .sort("event_time", "watch_id")
        .head(10)
    )


def latest_phrases(db: Tables) -> pl.LazyFrame:
    return (
        db["hits"]
        .filter(col("search_phrase") != "")
        .select("event_time", "search_phrase")
        .pipe(ranked, "event_time", "search_phrase")
        .head(10)
    )


def least_phrases(db: Tables) -> pl.LazyFrame:
    return (
        db["hits"]
        .filter(col("search_phrase") != "")
        .select("search_phrase")
        .sort("search_phrase")
        .head(10)
    )


def url_lengths(db: Tables) -> pl.LazyFrame:
    return (
        db["hits"]
        .group_by("site_id")
        .agg(length=col("url").str.len_bytes().mean(), n=pl.len())
        .filter(col("n") > 1000)
        .pipe(ranked, "length", "site_id")
        .head(25)
    )


def title_lengths(db: Tables) -> pl.LazyFrame:
    return (
        db["hits"]
        .group_by("site_id")
        .agg(length=col("title").str.len_chars().mean(), n=pl.len())
        .filter(col("n") > 1000)
        .pipe(ranked, "length", "site_id")
        .head(25)
    )


def referer_hosts(db: Tables) -> pl.LazyFrame:
    return (
        db["hits"]
        .filter(col("referer") != "")
        .group_by(host=col("referer").str.split_exact("/", 2).struct.field("field_2"))
        .agg(length=col("referer").str.len_bytes().mean(), n=pl.len(), example=pl.min("referer"))
        .filter(col("n") > 1000)
        .pipe(ranked, "length", "host")
        .head(25)
    )


def lowercase_titles(db: Tables) -> pl.LazyFrame:
    return (
        db["hits"]
        .group_by(heading=col("title").str.to_lowercase())
        .agg(n=pl.len())
        .pipe(ranked, "n", "heading")
        .head(10)
    )


def screen_labels(db: Tables) -> pl.LazyFrame:
    return (
        db["hits"]
        .group_by(screen=pl.format("{}x{}", "screen_width", "screen_height"))
        .agg(n=pl.len())
        .pipe(ranked, "n", "screen")
        .head(10)
    )


def site_pages(db: Tables) -> pl.LazyFrame:
    return (
        db["hits"]
        .filter(views_of_site(1, 31))
        .group_by("url")
        .agg(n=pl.len())
        .pipe(ranked, "n", "url")
        .head(10)
    )


def site_titles(db: Tables) -> pl.LazyFrame:
    return (
        db["hits"]
        .filter(views_of_site(8, 14))
        .group_by("title")
        .agg(n=pl.len())
        .pipe(ranked, "n", "title")
        .slice(100, 10)
    )


def site_sources(db: Tables) -> pl.LazyFrame:
    return (
        db["hits"]
        .filter(views_of_site(1, 31))
        .with_columns(
            source=pl.when(col("search_engine") == 0, col("ad_engine") == 0)
            .then("referer")
            .otherwise(pl.lit(""))
        )
        .group_by("search_engine", "source", "url")
        .agg(n=pl.len())
        .pipe(ranked, "n", "search_engine", "source", "url")
        .slice(1000, 10)
    )


def site_days(db: Tables) -> pl.LazyFrame:
    return (
        db["hits"]
        .filter(views_of_site(10, 24))
        .filter(col("search_engine").is_in([1, 2, 5]))
        .group_by("url_hash", "event_date")
        .agg(n=pl.len())
        .pipe(ranked, "n", "url_hash", "event_date")
        .slice(20, 10)
    )


def site_windows(db: Tables) -> pl.LazyFrame:
    return (
        db["hits"]
        .filter(views_of_site(1, 31))
        .filter(col("is_download") == 0)
        .group_by("window_width", "screen_height")
        .agg(n=pl.len())
        .pipe(ranked, "n", "window_width", "screen_height")
        .slice(200, 10)
    )


def site_minutes(db: Tables) -> pl.LazyFrame:
    return (
        db["hits"]
        .filter(views_of_site(20, 21))
        .group_by(minute=col("event_time").dt.truncate("1m"))
        .agg(n=pl.len())
        .sort("minute")
        .slice(60, 10)
    )
