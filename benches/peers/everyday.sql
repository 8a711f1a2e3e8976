-- Everyday questions about the TPC-H tables.

-- name: distinct_keys
SELECT count(DISTINCT l_partkey) AS parts, count(DISTINCT l_extendedprice) AS prices FROM lineitem;

-- name: distinct_by_day
SELECT l_shipdate, count(DISTINCT l_suppkey) AS suppliers, count(*) AS n FROM lineitem GROUP BY ALL;

-- name: distinct_pairs
SELECT count(*) AS n FROM (SELECT DISTINCT l_partkey, l_suppkey FROM lineitem);

-- name: by_month
SELECT date_trunc('month', l_shipdate)::DATE AS month, l_shipmode, sum(l_extendedprice) AS revenue
FROM lineitem GROUP BY ALL;

-- name: histogram
SELECT floor(l_extendedprice / 512) AS band, count(*) AS n FROM lineitem GROUP BY ALL;

-- name: pivot
SELECT l_suppkey,
  sum(CASE WHEN l_shipmode = 'AIR' THEN l_quantity ELSE 0 END) AS air,
  sum(CASE WHEN l_shipmode = 'RAIL' THEN l_quantity ELSE 0 END) AS rail,
  sum(CASE WHEN l_receiptdate > l_commitdate THEN l_quantity ELSE 0 END) AS late
FROM lineitem GROUP BY ALL;

-- name: subtotals
SELECT year(l_shipdate) AS year, l_shipmode, l_returnflag, sum(l_extendedprice) AS revenue
FROM lineitem GROUP BY ROLLUP (year(l_shipdate), l_shipmode, l_returnflag);

-- name: quantiles
SELECT l_shipmode, both_values[1] AS middle, both_values[2] AS high
FROM (SELECT l_shipmode, quantile_cont(l_extendedprice, [0.5, 0.99]) AS both_values FROM lineitem GROUP BY ALL);

-- name: overall_median
SELECT median(l_extendedprice) AS middle FROM lineitem;

-- name: deviations
SELECT stddev(l_extendedprice) AS price, stddev(l_quantity) AS quantity FROM lineitem;

-- name: correlation
SELECT corr(l_extendedprice, l_quantity) AS r FROM lineitem;

-- name: distinct_rows
SELECT count(*) AS n FROM (SELECT DISTINCT * FROM orders);

-- name: search
SELECT count(*) AS n FROM lineitem WHERE contains(l_comment, 'quiet');

-- name: search_any_case
SELECT count(*) AS n FROM orders WHERE o_comment ILIKE '%TIRESIAS%';

-- name: distinct_texts
SELECT count(DISTINCT l_comment) AS n FROM lineitem;

-- name: common_texts
SELECT l_comment, count(*) AS n FROM lineitem GROUP BY ALL ORDER BY n DESC, l_comment LIMIT 10;

-- name: common_words
SELECT word, count(*) AS n FROM (SELECT unnest(string_split(o_comment, ' ')) AS word FROM orders)
GROUP BY ALL ORDER BY n DESC, word LIMIT 100;

-- name: text_extremes
SELECT l_suppkey, min(l_comment) AS least, max(l_shipinstruct) AS greatest FROM lineitem GROUP BY ALL;

-- name: labels
SELECT upper(o_clerk) || '/' || o_orderstatus AS label, count(*) AS n FROM orders GROUP BY ALL;

-- name: sort_numbers
SELECT * FROM partsupp ORDER BY ps_supplycost DESC, ps_availqty;

-- name: sort_text
SELECT * FROM partsupp ORDER BY ps_comment;

-- name: top_rows
SELECT * FROM lineitem ORDER BY l_extendedprice DESC, l_orderkey, l_linenumber LIMIT 100;

-- name: running_total
SELECT count(*) AS n, avg(spent) AS mean
FROM (
  SELECT sum(o_totalprice) OVER (
    PARTITION BY o_custkey ORDER BY o_orderdate, o_orderkey ROWS UNBOUNDED PRECEDING
  ) AS spent
  FROM orders
)
WHERE spent > 1000000.005;

-- name: overall_running_total
SELECT avg(spent) AS mean
FROM (SELECT sum(o_totalprice) OVER (ORDER BY o_orderdate, o_orderkey ROWS UNBOUNDED PRECEDING) AS spent FROM orders);

-- name: gaps
SELECT avg(abs(gap)) AS mean
FROM (
  SELECT l_extendedprice - lag(l_extendedprice) OVER (
    PARTITION BY l_partkey ORDER BY l_shipdate, l_orderkey, l_linenumber
  ) AS gap
  FROM lineitem
);

-- name: shares
SELECT count(*) AS n
FROM (SELECT l_quantity, sum(l_quantity) OVER (PARTITION BY l_partkey) AS total FROM lineitem)
WHERE l_quantity * 16 > total;

-- name: moving_average
SELECT o_orderpriority, max(mean) AS highest
FROM (
  SELECT o_orderpriority, avg(o_totalprice) OVER (
    PARTITION BY o_orderpriority ORDER BY o_orderdate, o_orderkey ROWS 99 PRECEDING
  ) AS mean
  FROM orders
)
GROUP BY ALL;

-- name: baskets
SELECT a.l_shipmode, b.l_shipmode AS other, count(*) AS n
FROM lineitem a JOIN lineitem b ON a.l_orderkey = b.l_orderkey AND a.l_linenumber < b.l_linenumber
GROUP BY ALL;

-- name: text_join
SELECT count(*) AS n, sum(o_totalprice) AS total FROM lineitem JOIN orders ON l_comment = o_comment;

-- name: two_years
SELECT count(a.spent) AS earlier, count(b.spent) AS later, count(*) AS n
FROM (SELECT o_custkey, sum(o_totalprice) AS spent FROM orders WHERE year(o_orderdate) = 1995 GROUP BY ALL) a
FULL JOIN (SELECT o_custkey, sum(o_totalprice) AS spent FROM orders WHERE year(o_orderdate) = 1996 GROUP BY ALL) b
USING (o_custkey);

-- name: small_files
SELECT o_orderpriority, count(*) AS n, sum(o_totalprice) AS total FROM orders GROUP BY ALL;

-- name: gzip_file
SELECT o_orderpriority, count(*) AS n, sum(o_totalprice) AS total FROM orders GROUP BY ALL;
