-- The `verbs` suite. QUERY__FORM is another way to write QUERY, and the fastest counts.

-- name: asof_join
SELECT t.sym, count(*) AS n, count(bid) AS quoted, avg(ask * size) AS cost, avg(ask - bid) AS spread
FROM trades t ASOF LEFT JOIN quotes q ON t.sym = q.sym AND t."at" >= q."at"
GROUP BY t.sym;

-- SQL's frame includes its start, so these two are a microsecond short of five minutes.

-- name: trailing_mean
SELECT sym, avg(mean) AS typical, max(mean) AS highest
FROM (
    SELECT sym, avg(price) OVER (
        PARTITION BY sym ORDER BY "at"
        RANGE BETWEEN INTERVAL 299999999 MICROSECONDS PRECEDING AND CURRENT ROW
    ) AS mean
    FROM trades
)
GROUP BY sym;

-- name: trailing_mean__epoch
SELECT sym, avg(mean) AS typical, max(mean) AS highest
FROM (
    SELECT sym, avg(price) OVER (
        PARTITION BY sym ORDER BY epoch_us("at") RANGE BETWEEN 299999999 PRECEDING AND CURRENT ROW
    ) AS mean
    FROM trades
)
GROUP BY sym;

-- name: range_join
SELECT owner, count(*) AS n, sum(bytes) AS total
FROM requests JOIN networks ON ip BETWEEN start_ip AND end_ip
GROUP BY owner;

-- name: range_join__asof
SELECT owner, count(*) AS n, sum(bytes) AS total
FROM requests ASOF JOIN networks ON ip >= start_ip
WHERE ip <= end_ip
GROUP BY owner;

-- Requests are numbered in the order of the log.

-- name: first_row
SELECT * FROM requests QUALIFY row_number() OVER (PARTITION BY user_id ORDER BY request_id) = 1;

-- name: first_row__distinct_on
SELECT DISTINCT ON (user_id) * FROM requests ORDER BY request_id;

-- name: first_row__arg_min
SELECT user_id, arg_min(COLUMNS(* EXCLUDE user_id), request_id) FROM requests GROUP BY user_id;

-- name: latest_row
SELECT * FROM requests QUALIFY row_number() OVER (PARTITION BY user_id ORDER BY "at" DESC) = 1;

-- name: latest_row__distinct_on
SELECT DISTINCT ON (user_id) * FROM requests ORDER BY "at" DESC;

-- name: latest_row__arg_max
SELECT user_id, arg_max(COLUMNS(* EXCLUDE user_id), "at") FROM requests GROUP BY user_id;

-- name: pivot
PIVOT requests
ON country IN (
    'US' AS us, 'DE' AS de, 'GB' AS gb, 'FR' AS fr, 'BR' AS br, 'JP' AS jp, 'CA' AS ca, 'AU' AS au
)
USING sum(bytes)
GROUP BY page;

-- name: local_day
SELECT ("at" AT TIME ZONE 'America/New_York')::DATE AS day, count(*) AS n, sum(bytes) AS total
FROM requests
GROUP BY day;
