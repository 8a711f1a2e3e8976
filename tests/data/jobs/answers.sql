-- What the examples of these names must print. `make_answers.py` runs each in DuckDB.

-- name: customer_history
WITH latest AS (
    SELECT * FROM 'customers.csv'
    QUALIFY row_number() OVER (PARTITION BY id ORDER BY updated_at DESC) = 1
), history AS (FROM 'customer_history.csv')
SELECT h.id, h.city, h.plan, valid_from, CASE
    WHEN valid_to IS NOT NULL THEN valid_to
    WHEN l.id IS NULL OR l.city IS DISTINCT FROM h.city OR l.plan <> h.plan THEN DATE '2024-06-01'
END AS valid_to
FROM history h LEFT JOIN latest l USING (id)
UNION ALL
SELECT l.id, l.city, l.plan, DATE '2024-06-01', NULL
FROM latest l LEFT JOIN history h ON h.id = l.id AND h.valid_to IS NULL
WHERE h.id IS NULL OR l.city IS DISTINCT FROM h.city OR l.plan <> h.plan
ORDER BY 1, 4;

-- name: daily_sessions
WITH marked AS (
    SELECT *, coalesce(
        "at" > lag("at") OVER (PARTITION BY "user" ORDER BY "at") + INTERVAL 30 MINUTES, true
    ) AS starts
    FROM 'clicks.csv'
), numbered AS (
    SELECT *, sum(starts::INT) OVER (PARTITION BY "user" ORDER BY "at") AS visit FROM marked
), visits AS (
    SELECT "user", min("at") AS began, count(*) AS clicks, bool_or(page = 'checkout') AS bought
    FROM numbered GROUP BY "user", visit
)
SELECT (began AT TIME ZONE 'Europe/Paris')::DATE AS day, count(*) AS sessions,
    count(DISTINCT "user") AS users, count(*) FILTER (clicks = 1) AS bounces,
    avg(clicks) FILTER (bought) AS clicks_to_buy
FROM visits GROUP BY day ORDER BY day;

-- name: retention
WITH months AS (
    SELECT "user", date_trunc('month', "at")::DATE AS month,
        min(date_trunc('month', "at")::DATE) OVER (PARTITION BY "user") AS cohort
    FROM 'logins.csv'
), counts AS (
    PIVOT (SELECT "user", cohort, date_diff('month', cohort, month) AS age FROM months)
    ON age IN (0, 1, 2, 3) USING count(DISTINCT "user") GROUP BY cohort
)
SELECT cohort, "0" AS users, 100 * "1" // "0" AS month_1, 100 * "2" // "0" AS month_2,
    100 * "3" // "0" AS month_3
FROM counts ORDER BY cohort;

-- name: trade_prices
SELECT t.symbol, t."at"::TIMESTAMP AS "at", price,
    CASE WHEN t."at" <= q."at" + INTERVAL 1 MINUTE THEN (bid + ask) / 2 END AS mid,
    avg(price) OVER (
        PARTITION BY t.symbol ORDER BY t."at" RANGE INTERVAL 299999999 MICROSECONDS PRECEDING
    ) AS mean
FROM 'trades.csv' t ASOF LEFT JOIN 'quotes.csv' q ON t.symbol = q.symbol AND q."at" <= t."at"
ORDER BY 1, 2;

-- name: address_ranges
WITH parsed AS (
    SELECT *, list_reduce(TRY_CAST(string_split(address, '.') AS BIGINT[]), lambda a, b: a * 256 + b) AS ip
    FROM 'requests.csv'
)
SELECT coalesce(country, 'unknown') AS country, count(*) AS requests, sum(bytes) AS bytes,
    arg_max(address, bytes) AS heaviest
FROM parsed LEFT JOIN 'networks.csv' ON ip BETWEEN low AND high
GROUP BY 1 ORDER BY 3 DESC;

-- name: invoice_report
SELECT client, count(*) AS lines, sum(goods) AS goods, sum(shipping) AS shipping
FROM 'invoices.csv' GROUP BY client ORDER BY 3 DESC, 1;

-- name: invoice_report_with_flags
WITH lines AS (
    (
        SELECT client, goods, least(shipping, 30) AS shipping FROM 'invoices.csv'
        QUALIFY row_number() OVER (PARTITION BY number ORDER BY revision DESC) = 1
    )
    UNION ALL SELECT client, -refund, 0 FROM 'credit_notes.csv'
)
SELECT client, count(*) AS lines, sum(goods * 5 // 6) AS goods, sum(shipping * 5 // 6) AS shipping
FROM lines GROUP BY client ORDER BY 3 DESC, 1 LIMIT 3 OFFSET 3;
