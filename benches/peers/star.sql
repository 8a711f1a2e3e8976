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

-- name: one_product
SELECT year, store_country, sum(quantity) AS units, max(revenue) AS best
FROM wide_sales
WHERE product_id = 777
GROUP BY year, store_country
ORDER BY year, store_country;

-- name: summer_discounts
SELECT brand, count(*) AS n, avg(unit_price) AS mean_price
FROM wide_sales
WHERE date >= DATE '2022-06-01' AND date < DATE '2022-09-01' AND discount > 0
GROUP BY brand
ORDER BY brand;

-- name: abroad
SELECT customer_country, store_country, sum(revenue) AS total
FROM wide_sales
WHERE customer_country <> store_country AND quarter = 4
GROUP BY customer_country, store_country
ORDER BY customer_country, store_country;

-- name: busy_stores
SELECT store_country, store_name, year, count(*) AS n, sum(revenue) AS total
FROM wide_sales
GROUP BY store_country, store_name, year
HAVING store_country = 'Spain' AND n > 10
ORDER BY store_name, year;

-- name: best_brands
SELECT year, brand, sum(quantity) AS units
FROM wide_sales
GROUP BY year, brand
QUALIFY rank() OVER (PARTITION BY year ORDER BY units DESC) <= 3 AND year >= 2023
ORDER BY year, brand;

-- name: garden_buyers
SELECT store_format, count(DISTINCT customer_id) AS buyers
FROM wide_sales
WHERE category = 'Garden' AND month <= 6
GROUP BY store_format
ORDER BY store_format;

-- name: email_search
SELECT count(*) AS n, sum(revenue) AS total
FROM wide_sales
WHERE email LIKE '%777%' AND quantity > 1;

-- name: sold_in_both
SELECT category, count(*) AS n, sum(revenue) AS total
FROM wide_sales
WHERE store_country = 'Sweden' AND year = 2024 AND month = 2 AND product_id IN (
    SELECT product_id FROM wide_sales WHERE store_country = 'Spain' AND year = 2024 AND month = 1
)
GROUP BY category
ORDER BY category;
