-- Reports over one wide view of the star schema. {scale} is the scale factor.

-- view: wide_sales
SELECT *, quantity * unit_price * (1 - discount) AS revenue
FROM sales
JOIN calendar USING (date_key)
JOIN customers USING (customer_id)
JOIN products USING (product_id)
JOIN stores USING (store_id)
JOIN channels USING (channel_id)
LEFT JOIN promotions USING (promotion_id);

-- name: one_sale
SELECT sale_id, date, customer_name, sku, store_name, channel, promotion_name, revenue
FROM wide_sales
WHERE sale_id = CAST(4321000 * {scale} AS BIGINT);

-- name: one_customer
SELECT sale_id, date, sku, store_name, quantity, revenue
FROM wide_sales
WHERE customer_id = 1234
ORDER BY date, sale_id;

-- name: one_email
SELECT year, category, sum(revenue) AS total
FROM wide_sales
WHERE email = 'customer2345@example.com'
GROUP BY year, category
ORDER BY year, category;

-- name: one_day
SELECT store_country, channel, count(*) AS n, sum(revenue) AS total
FROM wide_sales
WHERE date = DATE '2023-11-24'
GROUP BY store_country, channel
ORDER BY store_country, channel;

-- name: one_month
SELECT category, sum(quantity) AS units, sum(revenue) AS total
FROM wide_sales
WHERE year = 2024 AND month = 3
GROUP BY category
ORDER BY total DESC;

-- name: some_brands
SELECT brand, year, sum(revenue) AS total
FROM wide_sales
WHERE brand IN ('Brand 007', 'Brand 042', 'Brand 123')
GROUP BY brand, year
ORDER BY brand, year;

-- name: sku_prefix
SELECT customer_country, segment, sum(quantity) AS units, sum(revenue) AS total
FROM wide_sales
WHERE sku LIKE 'TOY-%'
GROUP BY customer_country, segment
ORDER BY customer_country, segment;

-- name: either_city
SELECT year, quarter, count(*) AS n, sum(revenue) AS total
FROM wide_sales
WHERE store_city = 'Lyon' OR customer_city = 'Lyon'
GROUP BY year, quarter
ORDER BY year, quarter;

-- name: two_markets
SELECT store_country, channel, sum(revenue) AS total
FROM wide_sales
WHERE category = 'Garden' AND store_country = 'Spain'
    OR category = 'Sports' AND store_country = 'Sweden'
GROUP BY store_country, channel
ORDER BY store_country, channel;

-- name: coupons
SELECT year, segment, avg(discount) AS mean_discount, sum(revenue) AS total
FROM wide_sales
WHERE promotion_kind = 'Coupon'
GROUP BY year, segment
ORDER BY year, segment;

-- name: full_price
SELECT store_format, weekday, count(*) AS n, sum(revenue) AS total
FROM wide_sales
WHERE promotion_name IS NULL
GROUP BY store_format, weekday
ORDER BY store_format, weekday;

-- name: large_sales
SELECT segment, channel, count(*) AS n, count(DISTINCT customer_id) AS buyers
FROM wide_sales
WHERE revenue > 2000
GROUP BY segment, channel
ORDER BY segment, channel;

-- name: top_customers
SELECT customer_id, customer_name, email, sum(revenue) AS total
FROM wide_sales
WHERE year = 2024
GROUP BY customer_id, customer_name, email
ORDER BY total DESC, customer_id
LIMIT 20;

-- name: top_sales
SELECT sale_id, date, customer_name, sku, store_name, revenue
FROM wide_sales
ORDER BY revenue DESC, sale_id
LIMIT 100;

-- name: monthly_trend
SELECT year, month, count(*) AS n, sum(revenue) AS total
FROM wide_sales
GROUP BY year, month
ORDER BY year, month;

-- name: margins
SELECT category, store_country, sum(revenue - quantity * unit_cost) AS margin
FROM wide_sales
GROUP BY category, store_country
ORDER BY category, store_country;

-- name: by_promotion
SELECT promotion_kind, count(*) AS n, avg(quantity) AS mean_quantity, sum(revenue) AS total
FROM wide_sales
GROUP BY promotion_kind
ORDER BY promotion_kind NULLS FIRST;

-- name: all_dimensions
SELECT year, segment, category, store_format, channel,
    count(promotion_kind) AS promoted, sum(revenue) AS total
FROM wide_sales
GROUP BY year, segment, category, store_format, channel
ORDER BY year, segment, category, store_format, channel;
