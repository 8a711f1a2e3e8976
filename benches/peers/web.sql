-- Web analytics over one wide table of page views.

-- name: ad_hits
SELECT count(*) AS n FROM hits WHERE ad_engine <> 0;

-- name: plain_totals
SELECT sum(is_refresh) AS refreshes, count(*) AS n, avg(screen_width) AS width FROM hits;

-- name: wide_means
SELECT avg(user_id) AS mean_id, avg(bytes) AS mean_bytes FROM hits;

-- name: extremes
SELECT min(event_date) AS first_day, max(event_date) AS last_day,
  min(window_width) AS narrowest, max(window_width) AS widest
FROM hits;

-- name: many_sums
SELECT
  sum(window_width + 1) AS w1, sum(window_width + 2) AS w2, sum(window_width + 3) AS w3,
  sum(window_width + 4) AS w4, sum(window_width + 5) AS w5, sum(window_width + 6) AS w6,
  sum(window_width + 7) AS w7, sum(window_width + 8) AS w8, sum(window_width + 9) AS w9,
  sum(window_width + 10) AS w10, sum(window_width + 11) AS w11, sum(window_width + 12) AS w12,
  sum(window_width + 13) AS w13, sum(window_width + 14) AS w14, sum(window_width + 15) AS w15,
  sum(window_width + 16) AS w16, sum(window_width + 17) AS w17, sum(window_width + 18) AS w18,
  sum(window_width + 19) AS w19, sum(window_width + 20) AS w20, sum(window_width + 21) AS w21,
  sum(window_width + 22) AS w22, sum(window_width + 23) AS w23, sum(window_width + 24) AS w24,
  sum(window_width + 25) AS w25, sum(window_width + 26) AS w26, sum(window_width + 27) AS w27,
  sum(window_width + 28) AS w28, sum(window_width + 29) AS w29, sum(window_width + 30) AS w30
FROM hits;

-- name: load_quantiles
SELECT both_values[1] AS middle, both_values[2] AS slow
FROM (SELECT quantile_cont(load_seconds, [0.5, 0.95]) AS both_values FROM hits);

-- name: distinct_users
SELECT count(DISTINCT user_id) AS users FROM hits;

-- name: distinct_phrases
SELECT count(DISTINCT search_phrase) AS phrases FROM hits;

-- name: region_users
SELECT region_id, count(DISTINCT user_id) AS users FROM hits GROUP BY ALL ORDER BY users DESC, region_id LIMIT 10;

-- name: region_summary
SELECT region_id, count(*) AS n, sum(is_download) AS downloads, avg(screen_width) AS width,
  count(DISTINCT user_id) AS users
FROM hits GROUP BY ALL ORDER BY n DESC, region_id LIMIT 10;

-- name: phone_users
SELECT os, phone_model, count(DISTINCT user_id) AS users FROM hits WHERE phone_model <> '' GROUP BY ALL
ORDER BY users DESC, os, phone_model LIMIT 10;

-- name: phrase_users
SELECT search_phrase, count(DISTINCT user_id) AS users FROM hits WHERE search_phrase <> '' GROUP BY ALL
ORDER BY users DESC, search_phrase LIMIT 10;

-- name: ad_engines
SELECT ad_engine, count(*) AS n FROM hits WHERE ad_engine <> 0 GROUP BY ALL ORDER BY n DESC, ad_engine;

-- name: age_revenue
SELECT age, count(*) AS n, count(revenue) AS paid, avg(revenue) AS mean FROM hits GROUP BY ALL ORDER BY age NULLS FIRST;

-- name: top_phrases
SELECT search_phrase, count(*) AS n FROM hits WHERE search_phrase <> '' GROUP BY ALL
ORDER BY n DESC, search_phrase LIMIT 10;

-- name: engine_phrases
SELECT search_engine, search_phrase, count(*) AS n FROM hits WHERE search_phrase <> '' GROUP BY ALL
ORDER BY n DESC, search_engine, search_phrase LIMIT 10;

-- name: top_users
SELECT user_id, count(*) AS n FROM hits GROUP BY ALL ORDER BY n DESC, user_id LIMIT 10;

-- name: user_phrases
SELECT user_id, search_phrase, count(*) AS n FROM hits GROUP BY ALL ORDER BY n DESC, user_id, search_phrase LIMIT 10;

-- name: user_hours
SELECT user_id, hour(event_time) AS hour, search_phrase, count(*) AS n FROM hits GROUP BY ALL
ORDER BY n DESC, user_id, hour, search_phrase LIMIT 10;

-- name: engine_clients
SELECT search_engine, client_ip, count(*) AS n, sum(is_refresh) AS refreshes, avg(screen_width) AS width
FROM hits WHERE search_phrase <> '' GROUP BY ALL ORDER BY n DESC, search_engine, client_ip LIMIT 10;

-- name: repeated_hits
SELECT watch_id, client_ip, count(*) AS n, sum(is_refresh) AS refreshes, avg(screen_width) AS width
FROM hits GROUP BY ALL ORDER BY n DESC, watch_id, client_ip LIMIT 10;

-- name: top_urls
SELECT url, count(*) AS n FROM hits GROUP BY ALL ORDER BY n DESC, url LIMIT 10;

-- name: one_user
SELECT watch_id, event_time, site_id FROM hits WHERE user_id = 6208271368719246548;

-- name: url_search
SELECT count(*) AS n FROM hits WHERE contains(url, 'telescope');

-- name: url_phrases
SELECT search_phrase, min(url) AS example, count(*) AS n
FROM hits WHERE contains(url, 'recipe') AND search_phrase <> '' GROUP BY ALL ORDER BY n DESC, search_phrase LIMIT 10;

-- name: title_phrases
SELECT search_phrase, min(url) AS example, min(title) AS heading, count(*) AS n, count(DISTINCT user_id) AS users
FROM hits WHERE contains(title, 'Weather') AND NOT contains(url, '.org/') AND search_phrase <> ''
GROUP BY ALL ORDER BY n DESC, search_phrase LIMIT 10;

-- name: earliest_rows
SELECT * FROM hits WHERE contains(url, 'recipe') ORDER BY event_time, watch_id LIMIT 10;

-- name: latest_phrases
SELECT event_time, search_phrase FROM hits WHERE search_phrase <> '' ORDER BY event_time DESC, search_phrase LIMIT 10;

-- name: least_phrases
SELECT search_phrase FROM hits WHERE search_phrase <> '' ORDER BY search_phrase LIMIT 10;

-- name: url_lengths
SELECT site_id, avg(strlen(url)) AS length, count(*) AS n FROM hits GROUP BY ALL HAVING n > 1000
ORDER BY length DESC, site_id LIMIT 25;

-- name: title_lengths
SELECT site_id, avg(length(title)) AS length, count(*) AS n FROM hits GROUP BY ALL HAVING n > 1000
ORDER BY length DESC, site_id LIMIT 25;

-- name: referer_hosts
SELECT split_part(referer, '/', 3) AS host, avg(strlen(referer)) AS length, count(*) AS n, min(referer) AS example
FROM hits WHERE referer <> '' GROUP BY ALL HAVING n > 1000 ORDER BY length DESC, host LIMIT 25;

-- name: lowercase_titles
SELECT lower(title) AS heading, count(*) AS n FROM hits GROUP BY ALL ORDER BY n DESC, heading LIMIT 10;

-- name: screen_labels
SELECT screen_width || 'x' || screen_height AS screen, count(*) AS n FROM hits GROUP BY ALL
ORDER BY n DESC, screen LIMIT 10;

-- name: site_pages
SELECT url, count(*) AS n
FROM hits WHERE site_id = 23758 AND is_refresh = 0 AND event_date BETWEEN DATE '2024-07-01' AND DATE '2024-07-31'
GROUP BY ALL ORDER BY n DESC, url LIMIT 10;

-- name: site_titles
SELECT title, count(*) AS n
FROM hits WHERE site_id = 23758 AND is_refresh = 0 AND event_date BETWEEN DATE '2024-07-08' AND DATE '2024-07-14'
GROUP BY ALL ORDER BY n DESC, title LIMIT 10 OFFSET 100;

-- name: site_sources
SELECT search_engine, CASE WHEN search_engine = 0 AND ad_engine = 0 THEN referer ELSE '' END AS source, url,
  count(*) AS n
FROM hits WHERE site_id = 23758 AND is_refresh = 0 AND event_date BETWEEN DATE '2024-07-01' AND DATE '2024-07-31'
GROUP BY ALL ORDER BY n DESC, search_engine, source, url LIMIT 10 OFFSET 1000;

-- name: site_days
SELECT url_hash, event_date, count(*) AS n
FROM hits WHERE site_id = 23758 AND is_refresh = 0 AND event_date BETWEEN DATE '2024-07-10' AND DATE '2024-07-24'
  AND search_engine IN (1, 2, 5)
GROUP BY ALL ORDER BY n DESC, url_hash, event_date LIMIT 10 OFFSET 20;

-- name: site_windows
SELECT window_width, screen_height, count(*) AS n
FROM hits WHERE site_id = 23758 AND is_refresh = 0 AND event_date BETWEEN DATE '2024-07-01' AND DATE '2024-07-31'
  AND is_download = 0
GROUP BY ALL ORDER BY n DESC, window_width, screen_height LIMIT 10 OFFSET 200;

-- name: site_minutes
SELECT date_trunc('minute', event_time) AS minute, count(*) AS n
FROM hits WHERE site_id = 23758 AND is_refresh = 0 AND event_date BETWEEN DATE '2024-07-20' AND DATE '2024-07-21'
GROUP BY ALL ORDER BY minute LIMIT 10 OFFSET 60;
