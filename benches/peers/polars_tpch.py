"""The TPC-H queries in Polars, with the filters and join order of the fuseline pipelines."""

from datetime import date

import polars as pl
from polars import col

from polars_tables import Tables

VOLUME = col("l_extendedprice") * (1 - col("l_discount"))


def during(column: str, start: date, end: date) -> pl.Expr:
    return col(column).is_between(start, end, closed="left")


def nations_of(db: Tables, region: str) -> pl.LazyFrame:
    chosen = db["region"].filter(col("r_name") == region)
    return db["nation"].join(chosen, left_on="n_regionkey", right_on="r_regionkey")


def suppliers_of(db: Tables, nation: str) -> pl.LazyFrame:
    chosen = db["nation"].filter(col("n_name") == nation)
    return db["supplier"].join(chosen, left_on="s_nationkey", right_on="n_nationkey")


def q1(db: Tables) -> pl.LazyFrame:
    return (
        db["lineitem"]
        .filter(col("l_shipdate") <= date(1998, 9, 2))
        .group_by("l_returnflag", "l_linestatus")
        .agg(
            sum_qty=pl.sum("l_quantity"),
            sum_base_price=pl.sum("l_extendedprice"),
            sum_disc_price=VOLUME.sum(),
            sum_charge=(VOLUME * (1 + col("l_tax"))).sum(),
            avg_qty=pl.mean("l_quantity"),
            avg_price=pl.mean("l_extendedprice"),
            avg_disc=pl.mean("l_discount"),
            count_order=pl.len(),
        )
        .sort("l_returnflag", "l_linestatus")
    )


def q2(db: Tables) -> pl.LazyFrame:
    return (
        db["part"]
        .filter(col("p_size") == 15, col("p_type").str.ends_with("BRASS"))
        .join(db["partsupp"], left_on="p_partkey", right_on="ps_partkey")
        .join(db["supplier"], left_on="ps_suppkey", right_on="s_suppkey")
        .join(nations_of(db, "EUROPE"), left_on="s_nationkey", right_on="n_nationkey")
        .filter(col("ps_supplycost") == pl.min("ps_supplycost").over("p_partkey"))
        .select(
            "s_acctbal",
            "s_name",
            "n_name",
            "p_partkey",
            "p_mfgr",
            "s_address",
            "s_phone",
            "s_comment",
        )
        .sort("s_acctbal", "n_name", "s_name", "p_partkey", descending=[True, False, False, False])
        .head(100)
    )


def q3(db: Tables) -> pl.LazyFrame:
    day = date(1995, 3, 15)
    orders = db["orders"].filter(col("o_orderdate") < day)
    items = db["lineitem"].filter(col("l_shipdate") > day)
    return (
        db["customer"]
        .filter(col("c_mktsegment") == "BUILDING")
        .join(orders, left_on="c_custkey", right_on="o_custkey")
        .join(items, left_on="o_orderkey", right_on="l_orderkey")
        .group_by("o_orderkey", "o_orderdate", "o_shippriority")
        .agg(revenue=VOLUME.sum())
        .select(col("o_orderkey").alias("l_orderkey"), "revenue", "o_orderdate", "o_shippriority")
        .sort("revenue", "o_orderdate", descending=[True, False])
        .head(10)
    )


def q4(db: Tables) -> pl.LazyFrame:
    late = db["lineitem"].filter(col("l_commitdate") < col("l_receiptdate"))
    return (
        db["orders"]
        .filter(during("o_orderdate", date(1993, 7, 1), date(1993, 10, 1)))
        .join(late, left_on="o_orderkey", right_on="l_orderkey", how="semi")
        .group_by("o_orderpriority")
        .agg(order_count=pl.len())
        .sort("o_orderpriority")
    )


def q5(db: Tables) -> pl.LazyFrame:
    orders = db["orders"].filter(during("o_orderdate", date(1994, 1, 1), date(1995, 1, 1)))
    return (
        db["customer"]
        .join(nations_of(db, "ASIA"), left_on="c_nationkey", right_on="n_nationkey")
        .join(orders, left_on="c_custkey", right_on="o_custkey")
        .join(db["lineitem"], left_on="o_orderkey", right_on="l_orderkey")
        .join(
            db["supplier"],
            left_on=["l_suppkey", "c_nationkey"],
            right_on=["s_suppkey", "s_nationkey"],
        )
        .group_by("n_name")
        .agg(revenue=VOLUME.sum())
        .sort("revenue", descending=True)
    )


def q6(db: Tables) -> pl.LazyFrame:
    return (
        db["lineitem"]
        .filter(
            during("l_shipdate", date(1994, 1, 1), date(1995, 1, 1)),
            col("l_discount").is_between(0.05, 0.07),
            col("l_quantity") < 24,
        )
        .select(revenue=(col("l_extendedprice") * col("l_discount")).sum())
    )


def q7(db: Tables) -> pl.LazyFrame:
    nations = db["nation"].filter(col("n_name").is_in(["FRANCE", "GERMANY"]))
    sellers = (
        db["supplier"]
        .join(nations, left_on="s_nationkey", right_on="n_nationkey")
        .select("s_suppkey", supp_nation="n_name")
    )
    buyers = (
        db["customer"]
        .join(nations, left_on="c_nationkey", right_on="n_nationkey")
        .select("c_custkey", cust_nation="n_name")
    )
    orders = db["orders"].join(buyers, left_on="o_custkey", right_on="c_custkey")
    return (
        db["lineitem"]
        .filter(during("l_shipdate", date(1995, 1, 1), date(1997, 1, 1)))
        .join(sellers, left_on="l_suppkey", right_on="s_suppkey")
        .join(orders, left_on="l_orderkey", right_on="o_orderkey")
        .filter(col("supp_nation") != col("cust_nation"))
        .group_by("supp_nation", "cust_nation", l_year=col("l_shipdate").dt.year())
        .agg(revenue=VOLUME.sum())
        .sort("supp_nation", "cust_nation", "l_year")
    )


def q8(db: Tables) -> pl.LazyFrame:
    orders = db["orders"].filter(during("o_orderdate", date(1995, 1, 1), date(1997, 1, 1)))
    america = nations_of(db, "AMERICA")
    brazilian = pl.when(col("n_name") == "BRAZIL").then(VOLUME).otherwise(0.0)
    return (
        db["part"]
        .filter(col("p_type") == "ECONOMY ANODIZED STEEL")
        .join(db["lineitem"], left_on="p_partkey", right_on="l_partkey")
        .join(orders, left_on="l_orderkey", right_on="o_orderkey")
        .join(db["customer"], left_on="o_custkey", right_on="c_custkey")
        .join(america, left_on="c_nationkey", right_on="n_nationkey", how="semi")
        .join(db["supplier"], left_on="l_suppkey", right_on="s_suppkey")
        .join(db["nation"], left_on="s_nationkey", right_on="n_nationkey")
        .group_by(o_year=col("o_orderdate").dt.year())
        .agg(mkt_share=brazilian.sum() / VOLUME.sum())
        .sort("o_year")
    )


def q9(db: Tables) -> pl.LazyFrame:
    return (
        db["part"]
        .filter(col("p_name").str.contains("green", literal=True))
        .join(db["partsupp"], left_on="p_partkey", right_on="ps_partkey")
        .join(db["supplier"], left_on="ps_suppkey", right_on="s_suppkey")
        .join(db["nation"], left_on="s_nationkey", right_on="n_nationkey")
        .join(
            db["lineitem"], left_on=["p_partkey", "ps_suppkey"], right_on=["l_partkey", "l_suppkey"]
        )
        .join(db["orders"], left_on="l_orderkey", right_on="o_orderkey")
        .group_by(nation="n_name", o_year=col("o_orderdate").dt.year())
        .agg(sum_profit=(VOLUME - col("ps_supplycost") * col("l_quantity")).sum())
        .sort("nation", "o_year", descending=[False, True])
    )


def q10(db: Tables) -> pl.LazyFrame:
    returned = db["lineitem"].filter(col("l_returnflag") == "R")
    lost = (
        db["orders"]
        .filter(during("o_orderdate", date(1993, 10, 1), date(1994, 1, 1)))
        .join(returned, left_on="o_orderkey", right_on="l_orderkey")
        .group_by("o_custkey")
        .agg(revenue=VOLUME.sum())
    )
    return (
        db["customer"]
        .join(lost, left_on="c_custkey", right_on="o_custkey")
        .join(db["nation"], left_on="c_nationkey", right_on="n_nationkey")
        .select(
            "c_custkey",
            "c_name",
            "revenue",
            "c_acctbal",
            "n_name",
            "c_address",
            "c_phone",
            "c_comment",
        )
        .sort("revenue", descending=True)
        .head(20)
    )


def q11(db: Tables) -> pl.LazyFrame:
    return (
        db["partsupp"]
        .join(suppliers_of(db, "GERMANY"), left_on="ps_suppkey", right_on="s_suppkey")
        .group_by("ps_partkey")
        .agg(value=(col("ps_supplycost") * col("ps_availqty")).sum())
        .filter(col("value") > pl.sum("value") * (0.0001 / db.scale))
        .sort("value", descending=True)
    )


def q12(db: Tables) -> pl.LazyFrame:
    urgent = col("o_orderpriority").is_in(["1-URGENT", "2-HIGH"])
    return (
        db["lineitem"]
        .filter(
            during("l_receiptdate", date(1994, 1, 1), date(1995, 1, 1)),
            col("l_commitdate") < col("l_receiptdate"),
            col("l_shipdate") < col("l_commitdate"),
            col("l_shipmode").is_in(["MAIL", "SHIP"]),
        )
        .join(db["orders"], left_on="l_orderkey", right_on="o_orderkey")
        .group_by("l_shipmode")
        .agg(high_line_count=urgent.sum(), low_line_count=(~urgent).sum())
        .sort("l_shipmode")
    )


def q13(db: Tables) -> pl.LazyFrame:
    orders = db["orders"].filter(~col("o_comment").str.contains("special.*requests"))
    return (
        db["customer"]
        .join(orders, left_on="c_custkey", right_on="o_custkey", how="left")
        .group_by("c_custkey")
        .agg(c_count=pl.count("o_orderkey"))
        .group_by("c_count")
        .agg(custdist=pl.len())
        .sort("custdist", "c_count", descending=True)
    )


def q14(db: Tables) -> pl.LazyFrame:
    promoted = pl.when(col("p_type").str.starts_with("PROMO")).then(VOLUME).otherwise(0.0)
    return (
        db["lineitem"]
        .filter(during("l_shipdate", date(1995, 9, 1), date(1995, 10, 1)))
        .join(db["part"], left_on="l_partkey", right_on="p_partkey")
        .select(promo_revenue=100 * promoted.sum() / VOLUME.sum())
    )


def q15(db: Tables) -> pl.LazyFrame:
    best = (
        db["lineitem"]
        .filter(during("l_shipdate", date(1996, 1, 1), date(1996, 4, 1)))
        .group_by("l_suppkey")
        .agg(total_revenue=VOLUME.sum())
        .filter(col("total_revenue") == pl.max("total_revenue"))
    )
    return (
        db["supplier"]
        .join(best, left_on="s_suppkey", right_on="l_suppkey")
        .select("s_suppkey", "s_name", "s_address", "s_phone", "total_revenue")
        .sort("s_suppkey")
    )


def q16(db: Tables) -> pl.LazyFrame:
    criticized = db["supplier"].filter(col("s_comment").str.contains("Customer.*Complaints"))
    return (
        db["part"]
        .filter(
            col("p_size").is_in([49, 14, 23, 45, 19, 3, 36, 9]),
            col("p_brand") != "Brand#45",
            ~col("p_type").str.starts_with("MEDIUM POLISHED"),
        )
        .join(db["partsupp"], left_on="p_partkey", right_on="ps_partkey")
        .join(criticized, left_on="ps_suppkey", right_on="s_suppkey", how="anti")
        .group_by("p_brand", "p_type", "p_size")
        .agg(supplier_cnt=pl.n_unique("ps_suppkey"))
        .sort("supplier_cnt", "p_brand", "p_type", "p_size", descending=[True, False, False, False])
    )


def q17(db: Tables) -> pl.LazyFrame:
    return (
        db["part"]
        .filter(col("p_brand") == "Brand#23", col("p_container") == "MED BOX")
        .join(db["lineitem"], left_on="p_partkey", right_on="l_partkey")
        .filter(col("l_quantity") < 0.2 * pl.mean("l_quantity").over("p_partkey"))
        .select(avg_yearly=pl.sum("l_extendedprice") / 7)
    )


def q18(db: Tables) -> pl.LazyFrame:
    large = (
        db["lineitem"]
        .group_by("l_orderkey")
        .agg(quantity=pl.sum("l_quantity"))
        .filter(col("quantity") > 300)
    )
    orders = db["orders"].join(large, left_on="o_orderkey", right_on="l_orderkey")
    return (
        db["customer"]
        .join(orders, left_on="c_custkey", right_on="o_custkey")
        .select("c_name", "c_custkey", "o_orderkey", "o_orderdate", "o_totalprice", "quantity")
        .sort("o_totalprice", "o_orderdate", descending=[True, False])
        .head(100)
    )


def q19(db: Tables) -> pl.LazyFrame:
    def kind(brand: str, containers: list[str], size: int) -> pl.Expr:
        return (
            (col("p_brand") == brand)
            & col("p_container").is_in(containers)
            & col("p_size").is_between(1, size)
        )

    least = (
        pl.when(kind("Brand#12", ["SM CASE", "SM BOX", "SM PACK", "SM PKG"], 5))
        .then(1.0)
        .when(kind("Brand#23", ["MED BAG", "MED BOX", "MED PKG", "MED PACK"], 10))
        .then(10.0)
        .when(kind("Brand#34", ["LG CASE", "LG BOX", "LG PACK", "LG PKG"], 15))
        .then(20.0)
    )
    deals = db["part"].with_columns(least=least).drop_nulls("least")
    return (
        db["lineitem"]
        .filter(
            col("l_shipmode").is_in(["AIR", "AIR REG"]),
            col("l_shipinstruct") == "DELIVER IN PERSON",
        )
        .join(deals, left_on="l_partkey", right_on="p_partkey")
        .filter(col("l_quantity").is_between(col("least"), col("least") + 10))
        .select(revenue=VOLUME.sum())
    )


def q20(db: Tables) -> pl.LazyFrame:
    parts = db["part"].filter(col("p_name").str.starts_with("forest"))
    overstocked = (
        db["lineitem"]
        .filter(during("l_shipdate", date(1994, 1, 1), date(1995, 1, 1)))
        .join(parts, left_on="l_partkey", right_on="p_partkey", how="semi")
        .group_by("l_partkey", "l_suppkey")
        .agg(shipped=pl.sum("l_quantity"))
        .join(
            db["partsupp"],
            left_on=["l_partkey", "l_suppkey"],
            right_on=["ps_partkey", "ps_suppkey"],
        )
        .filter(col("ps_availqty") > 0.5 * col("shipped"))
    )
    return (
        suppliers_of(db, "CANADA")
        .join(overstocked, left_on="s_suppkey", right_on="l_suppkey", how="semi")
        .select("s_name", "s_address")
        .sort("s_name")
    )


def q21(db: Tables) -> pl.LazyFrame:
    # A Polars semi join takes only equalities, so the two subqueries are one join and aggregate.
    late = col("l_receiptdate") > col("l_commitdate")
    finished = db["orders"].filter(col("o_orderstatus") == "F")
    others = db["lineitem"].select("l_orderkey", other="l_suppkey", other_late=late)
    return (
        db["lineitem"]
        .filter(late)
        .join(suppliers_of(db, "SAUDI ARABIA"), left_on="l_suppkey", right_on="s_suppkey")
        .join(finished, left_on="l_orderkey", right_on="o_orderkey", how="semi")
        .join(others, on="l_orderkey")
        .filter(col("other") != col("l_suppkey"))
        .group_by("l_orderkey", "l_linenumber", "s_name")
        .agg(col("other_late").any())
        .filter(~col("other_late"))
        .group_by("s_name")
        .agg(numwait=pl.len())
        .sort("numwait", "s_name", descending=[True, False])
        .head(100)
    )


def q22(db: Tables) -> pl.LazyFrame:
    balance = col("c_acctbal")
    return (
        db["customer"]
        .with_columns(cntrycode=col("c_phone").str.slice(0, 2))
        .filter(col("cntrycode").is_in(["13", "31", "23", "29", "30", "18", "17"]))
        .filter(balance > balance.filter(balance > 0).mean())
        .join(db["orders"], left_on="c_custkey", right_on="o_custkey", how="anti")
        .group_by("cntrycode")
        .agg(numcust=pl.len(), totacctbal=balance.sum())
        .sort("cntrycode")
    )
