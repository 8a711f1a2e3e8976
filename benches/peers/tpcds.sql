-- 20 of the TPC-DS queries. Nulls sort as the least value, as they do in fuseline.

-- name: q3
SELECT d_year, i_brand, i_brand_id, sum(ss_ext_sales_price) AS total
FROM date_dim, store_sales, item
WHERE d_date_sk = ss_sold_date_sk AND ss_item_sk = i_item_sk AND i_manufact_id = 128 AND d_moy = 11
GROUP BY ALL ORDER BY d_year, total DESC, i_brand_id NULLS FIRST LIMIT 100;

-- name: q7
SELECT i_item_id,
  avg(ss_quantity) AS agg1, avg(ss_list_price) AS agg2, avg(ss_coupon_amt) AS agg3, avg(ss_sales_price) AS agg4
FROM store_sales, customer_demographics, date_dim, item, promotion
WHERE ss_sold_date_sk = d_date_sk AND ss_item_sk = i_item_sk AND ss_cdemo_sk = cd_demo_sk AND ss_promo_sk = p_promo_sk
  AND cd_gender = 'M' AND cd_marital_status = 'S' AND cd_education_status = 'College'
  AND (p_channel_email = 'N' OR p_channel_event = 'N') AND d_year = 2000
GROUP BY ALL ORDER BY i_item_id LIMIT 100;

-- name: q13
SELECT avg(ss_quantity) AS quantity, avg(ss_ext_sales_price) AS price, avg(ss_ext_wholesale_cost) AS cost,
  sum(ss_ext_wholesale_cost) AS total_cost
FROM store_sales, store, customer_demographics, household_demographics, customer_address, date_dim
WHERE s_store_sk = ss_store_sk AND ss_cdemo_sk = cd_demo_sk AND ss_hdemo_sk = hd_demo_sk AND ss_addr_sk = ca_address_sk
  AND ss_sold_date_sk = d_date_sk AND d_year = 2001
  AND ((cd_marital_status = 'M' AND cd_education_status = 'Advanced Degree'
      AND ss_sales_price BETWEEN 100 AND 150 AND hd_dep_count = 3)
    OR (cd_marital_status = 'S' AND cd_education_status = 'College'
      AND ss_sales_price BETWEEN 50 AND 100 AND hd_dep_count = 1)
    OR (cd_marital_status = 'W' AND cd_education_status = '2 yr Degree'
      AND ss_sales_price BETWEEN 150 AND 200 AND hd_dep_count = 1))
  AND ((ca_country = 'United States' AND ca_state IN ('TX', 'OH') AND ss_net_profit BETWEEN 100 AND 200)
    OR (ca_country = 'United States' AND ca_state IN ('OR', 'NM', 'KY') AND ss_net_profit BETWEEN 150 AND 300)
    OR (ca_country = 'United States' AND ca_state IN ('VA', 'TX', 'MS') AND ss_net_profit BETWEEN 50 AND 250));

-- name: q15
SELECT ca_zip, sum(cs_sales_price) AS total
FROM catalog_sales, customer, customer_address, date_dim
WHERE cs_bill_customer_sk = c_customer_sk AND c_current_addr_sk = ca_address_sk
  AND (substr(ca_zip, 1, 5) IN ('85669', '86197', '88274', '83405', '86475', '85392', '85460', '80348', '81792')
    OR ca_state IN ('CA', 'WA', 'GA') OR cs_sales_price > 500)
  AND cs_sold_date_sk = d_date_sk AND d_qoy = 2 AND d_year = 2001
GROUP BY ALL ORDER BY ca_zip NULLS FIRST LIMIT 100;

-- name: q19
SELECT i_brand, i_brand_id, i_manufact_id, i_manufact, sum(ss_ext_sales_price) AS total
FROM date_dim, store_sales, item, customer, customer_address, store
WHERE d_date_sk = ss_sold_date_sk AND ss_item_sk = i_item_sk AND i_manager_id = 8 AND d_moy = 11 AND d_year = 1998
  AND ss_customer_sk = c_customer_sk AND c_current_addr_sk = ca_address_sk
  AND substr(ca_zip, 1, 5) <> substr(s_zip, 1, 5) AND ss_store_sk = s_store_sk
GROUP BY ALL
ORDER BY total DESC, i_brand NULLS FIRST, i_brand_id NULLS FIRST, i_manufact_id NULLS FIRST, i_manufact NULLS FIRST
LIMIT 100;

-- name: q25
SELECT i_item_id, i_item_desc, s_store_id, s_store_name,
  sum(ss_net_profit) AS store_profit, sum(sr_net_loss) AS returns_loss, sum(cs_net_profit) AS catalog_profit
FROM store_sales, store_returns, catalog_sales, date_dim d1, date_dim d2, date_dim d3, store, item
WHERE d1.d_moy = 4 AND d1.d_year = 2001 AND d1.d_date_sk = ss_sold_date_sk
  AND i_item_sk = ss_item_sk AND s_store_sk = ss_store_sk
  AND ss_customer_sk = sr_customer_sk AND ss_item_sk = sr_item_sk AND ss_ticket_number = sr_ticket_number
  AND sr_returned_date_sk = d2.d_date_sk AND d2.d_moy BETWEEN 4 AND 10 AND d2.d_year = 2001
  AND sr_customer_sk = cs_bill_customer_sk AND sr_item_sk = cs_item_sk
  AND cs_sold_date_sk = d3.d_date_sk AND d3.d_moy BETWEEN 4 AND 10 AND d3.d_year = 2001
GROUP BY ALL ORDER BY i_item_id, i_item_desc NULLS FIRST, s_store_id, s_store_name NULLS FIRST LIMIT 100;

-- name: q27
SELECT i_item_id, s_state, grouping(s_state) AS level,
  avg(ss_quantity) AS agg1, avg(ss_list_price) AS agg2, avg(ss_coupon_amt) AS agg3, avg(ss_sales_price) AS agg4
FROM store_sales, customer_demographics, date_dim, store, item
WHERE ss_sold_date_sk = d_date_sk AND ss_item_sk = i_item_sk AND ss_store_sk = s_store_sk AND ss_cdemo_sk = cd_demo_sk
  AND cd_gender = 'M' AND cd_marital_status = 'S' AND cd_education_status = 'College'
  AND d_year = 2002 AND s_state = 'TN'
GROUP BY ROLLUP (i_item_id, s_state) ORDER BY i_item_id NULLS FIRST, s_state NULLS FIRST LIMIT 100;

-- name: q33
SELECT i_manufact_id, sum(sales) AS total
FROM (
  SELECT i_manufact_id, sum(ss_ext_sales_price) AS sales
  FROM store_sales, date_dim, customer_address, item
  WHERE i_manufact_id IN (SELECT i_manufact_id FROM item WHERE i_category = 'Electronics')
    AND ss_item_sk = i_item_sk AND ss_sold_date_sk = d_date_sk AND d_year = 1998 AND d_moy = 5
    AND ss_addr_sk = ca_address_sk AND ca_gmt_offset = -5
  GROUP BY ALL
  UNION ALL
  SELECT i_manufact_id, sum(cs_ext_sales_price) AS sales
  FROM catalog_sales, date_dim, customer_address, item
  WHERE i_manufact_id IN (SELECT i_manufact_id FROM item WHERE i_category = 'Electronics')
    AND cs_item_sk = i_item_sk AND cs_sold_date_sk = d_date_sk AND d_year = 1998 AND d_moy = 5
    AND cs_bill_addr_sk = ca_address_sk AND ca_gmt_offset = -5
  GROUP BY ALL
  UNION ALL
  SELECT i_manufact_id, sum(ws_ext_sales_price) AS sales
  FROM web_sales, date_dim, customer_address, item
  WHERE i_manufact_id IN (SELECT i_manufact_id FROM item WHERE i_category = 'Electronics')
    AND ws_item_sk = i_item_sk AND ws_sold_date_sk = d_date_sk AND d_year = 1998 AND d_moy = 5
    AND ws_bill_addr_sk = ca_address_sk AND ca_gmt_offset = -5
  GROUP BY ALL
)
GROUP BY ALL ORDER BY total NULLS FIRST, i_manufact_id LIMIT 100;

-- name: q34
SELECT c_last_name, c_first_name, c_salutation, c_preferred_cust_flag, ss_ticket_number, n
FROM (
  SELECT ss_ticket_number, ss_customer_sk, count(*) AS n
  FROM store_sales, date_dim, store, household_demographics
  WHERE ss_sold_date_sk = d_date_sk AND ss_store_sk = s_store_sk AND ss_hdemo_sk = hd_demo_sk
    AND (d_dom BETWEEN 1 AND 3 OR d_dom BETWEEN 25 AND 28)
    AND (hd_buy_potential = '>10000' OR hd_buy_potential = 'Unknown')
    AND hd_vehicle_count > 0 AND CASE WHEN hd_vehicle_count > 0 THEN hd_dep_count / hd_vehicle_count END > 1.2
    AND d_year BETWEEN 1999 AND 2001 AND s_county = 'Williamson County'
  GROUP BY ALL
), customer
WHERE ss_customer_sk = c_customer_sk AND n BETWEEN 15 AND 20
ORDER BY c_last_name NULLS FIRST, c_first_name NULLS FIRST, c_salutation NULLS FIRST, c_preferred_cust_flag DESC,
  ss_ticket_number;

-- name: q36
SELECT *, rank() OVER (PARTITION BY level, parent ORDER BY margin NULLS FIRST) AS place
FROM (
  SELECT sum(ss_net_profit) / sum(ss_ext_sales_price) AS margin, i_category, i_class,
    grouping(i_category) + grouping(i_class) AS level, CASE WHEN grouping(i_class) = 0 THEN i_category END AS parent
  FROM store_sales, date_dim, item, store
  WHERE d_year = 2001 AND d_date_sk = ss_sold_date_sk AND i_item_sk = ss_item_sk AND s_store_sk = ss_store_sk
    AND s_state = 'TN'
  GROUP BY ROLLUP (i_category, i_class)
)
ORDER BY level DESC, parent NULLS FIRST, place LIMIT 100;

-- name: q38
SELECT count(*) AS n
FROM (
  SELECT DISTINCT c_last_name, c_first_name, d_date FROM store_sales, date_dim, customer
  WHERE ss_sold_date_sk = d_date_sk AND ss_customer_sk = c_customer_sk AND d_month_seq BETWEEN 1200 AND 1211
  INTERSECT
  SELECT DISTINCT c_last_name, c_first_name, d_date FROM catalog_sales, date_dim, customer
  WHERE cs_sold_date_sk = d_date_sk AND cs_bill_customer_sk = c_customer_sk AND d_month_seq BETWEEN 1200 AND 1211
  INTERSECT
  SELECT DISTINCT c_last_name, c_first_name, d_date FROM web_sales, date_dim, customer
  WHERE ws_sold_date_sk = d_date_sk AND ws_bill_customer_sk = c_customer_sk AND d_month_seq BETWEEN 1200 AND 1211
);

-- name: q43
SELECT s_store_name, s_store_id,
  sum(CASE WHEN d_day_name = 'Sunday' THEN ss_sales_price END) AS sun_sales,
  sum(CASE WHEN d_day_name = 'Monday' THEN ss_sales_price END) AS mon_sales,
  sum(CASE WHEN d_day_name = 'Tuesday' THEN ss_sales_price END) AS tue_sales,
  sum(CASE WHEN d_day_name = 'Wednesday' THEN ss_sales_price END) AS wed_sales,
  sum(CASE WHEN d_day_name = 'Thursday' THEN ss_sales_price END) AS thu_sales,
  sum(CASE WHEN d_day_name = 'Friday' THEN ss_sales_price END) AS fri_sales,
  sum(CASE WHEN d_day_name = 'Saturday' THEN ss_sales_price END) AS sat_sales
FROM date_dim, store_sales, store
WHERE d_date_sk = ss_sold_date_sk AND s_store_sk = ss_store_sk AND s_gmt_offset = -5 AND d_year = 2000
GROUP BY ALL ORDER BY s_store_name NULLS FIRST, s_store_id LIMIT 100;

-- name: q46
SELECT c_last_name, c_first_name, ca_city, bought_city, ss_ticket_number, amount, profit
FROM (
  SELECT ss_ticket_number, ss_customer_sk, ca_city AS bought_city,
    sum(ss_coupon_amt) AS amount, sum(ss_net_profit) AS profit
  FROM store_sales, date_dim, store, household_demographics, customer_address
  WHERE ss_sold_date_sk = d_date_sk AND ss_store_sk = s_store_sk AND ss_hdemo_sk = hd_demo_sk
    AND ss_addr_sk = ca_address_sk AND (hd_dep_count = 4 OR hd_vehicle_count = 3) AND d_dow IN (6, 0)
    AND d_year BETWEEN 1999 AND 2001 AND s_city IN ('Fairview', 'Midway')
  GROUP BY ss_ticket_number, ss_customer_sk, ss_addr_sk, ca_city
), customer, customer_address
WHERE ss_customer_sk = c_customer_sk AND c_current_addr_sk = ca_address_sk AND ca_city <> bought_city
ORDER BY c_last_name NULLS FIRST, c_first_name NULLS FIRST, ca_city, bought_city, ss_ticket_number LIMIT 100;

-- name: q53
SELECT *
FROM (
  SELECT i_manufact_id, sum(ss_sales_price) AS sales, avg(sum(ss_sales_price)) OVER (PARTITION BY i_manufact_id) AS mean
  FROM item, store_sales, date_dim, store
  WHERE ss_item_sk = i_item_sk AND ss_sold_date_sk = d_date_sk AND ss_store_sk = s_store_sk
    AND d_month_seq BETWEEN 1200 AND 1211
    AND ((i_category IN ('Books', 'Children', 'Electronics')
        AND i_class IN ('personal', 'portable', 'reference', 'self-help')
        AND i_brand IN ('scholaramalgamalg #14', 'scholaramalgamalg #7', 'exportiunivamalg #9', 'scholaramalgamalg #9'))
      OR (i_category IN ('Women', 'Music', 'Men')
        AND i_class IN ('accessories', 'classical', 'fragrances', 'pants')
        AND i_brand IN ('amalgimporto #1', 'edu packscholar #1', 'exportiimporto #1', 'importoamalg #1')))
  GROUP BY i_manufact_id, d_qoy
)
WHERE mean > 0 AND abs(sales - mean) / mean > 0.1
ORDER BY mean, sales, i_manufact_id NULLS FIRST LIMIT 100;

-- name: q65
WITH revenues AS (
  SELECT ss_store_sk, ss_item_sk, sum(ss_sales_price) AS revenue
  FROM store_sales, date_dim
  WHERE ss_sold_date_sk = d_date_sk AND d_month_seq BETWEEN 1176 AND 1187
  GROUP BY ALL
)
SELECT s_store_name, i_item_desc, s_store_sk, i_item_sk, revenue, i_current_price, i_wholesale_cost, i_brand
FROM store, item, (SELECT ss_store_sk AS store_sk, avg(revenue) AS mean FROM revenues GROUP BY ALL), revenues
WHERE store_sk = ss_store_sk AND revenue <= 0.1 * mean AND s_store_sk = ss_store_sk AND i_item_sk = ss_item_sk
ORDER BY s_store_name NULLS FIRST, i_item_desc NULLS FIRST, s_store_sk, i_item_sk LIMIT 100;

-- name: q69
SELECT cd_gender, cd_marital_status, cd_education_status, cd_purchase_estimate, cd_credit_rating, count(*) AS n
FROM customer, customer_address, customer_demographics
WHERE c_current_addr_sk = ca_address_sk AND ca_state IN ('KY', 'GA', 'NM') AND cd_demo_sk = c_current_cdemo_sk
  AND EXISTS (
    SELECT * FROM store_sales, date_dim
    WHERE c_customer_sk = ss_customer_sk AND ss_sold_date_sk = d_date_sk AND d_year = 2001 AND d_moy BETWEEN 4 AND 6
  )
  AND NOT EXISTS (
    SELECT * FROM web_sales, date_dim
    WHERE c_customer_sk = ws_bill_customer_sk AND ws_sold_date_sk = d_date_sk AND d_year = 2001 AND d_moy BETWEEN 4 AND 6
  )
  AND NOT EXISTS (
    SELECT * FROM catalog_sales, date_dim
    WHERE c_customer_sk = cs_ship_customer_sk AND cs_sold_date_sk = d_date_sk AND d_year = 2001 AND d_moy BETWEEN 4 AND 6
  )
GROUP BY ALL ORDER BY cd_gender, cd_marital_status, cd_education_status, cd_purchase_estimate, cd_credit_rating LIMIT 100;

-- name: q79
SELECT c_last_name, c_first_name, substr(s_city, 1, 30) AS city, ss_ticket_number, amount, profit
FROM (
  SELECT ss_ticket_number, ss_customer_sk, s_city, sum(ss_coupon_amt) AS amount, sum(ss_net_profit) AS profit
  FROM store_sales, date_dim, store, household_demographics
  WHERE ss_sold_date_sk = d_date_sk AND ss_store_sk = s_store_sk AND ss_hdemo_sk = hd_demo_sk
    AND (hd_dep_count = 6 OR hd_vehicle_count > 2) AND d_dow = 1 AND d_year BETWEEN 1999 AND 2001
    AND s_number_employees BETWEEN 200 AND 295
  GROUP BY ss_ticket_number, ss_customer_sk, ss_addr_sk, s_city
), customer
WHERE ss_customer_sk = c_customer_sk
ORDER BY c_last_name NULLS FIRST, c_first_name NULLS FIRST, city NULLS FIRST, profit NULLS FIRST, ss_ticket_number
LIMIT 100;

-- name: q89
SELECT *, sales - mean AS gap
FROM (
  SELECT i_category, i_class, i_brand, s_store_name, s_company_name, d_moy, sum(ss_sales_price) AS sales,
    avg(sum(ss_sales_price)) OVER (PARTITION BY i_category, i_brand, s_store_name, s_company_name) AS mean
  FROM item, store_sales, date_dim, store
  WHERE ss_item_sk = i_item_sk AND ss_sold_date_sk = d_date_sk AND ss_store_sk = s_store_sk AND d_year = 1999
    AND ((i_category IN ('Books', 'Electronics', 'Sports') AND i_class IN ('computers', 'stereo', 'football'))
      OR (i_category IN ('Men', 'Jewelry', 'Women') AND i_class IN ('shirts', 'birdal', 'dresses')))
  GROUP BY i_category, i_class, i_brand, s_store_name, s_company_name, d_moy
)
WHERE mean <> 0 AND abs(sales - mean) / mean > 0.1
ORDER BY gap, s_store_name NULLS FIRST LIMIT 100;

-- name: q96
SELECT count(*) AS n
FROM store_sales, household_demographics, time_dim, store
WHERE ss_sold_time_sk = t_time_sk AND ss_hdemo_sk = hd_demo_sk AND ss_store_sk = s_store_sk
  AND t_hour = 20 AND t_minute >= 30 AND hd_dep_count = 7 AND s_store_name = 'ese';

-- name: q98
SELECT i_item_id, i_item_desc, i_category, i_class, i_current_price, sum(ss_ext_sales_price) AS revenue,
  sum(ss_ext_sales_price) * 100 / sum(sum(ss_ext_sales_price)) OVER (PARTITION BY i_class) AS share
FROM store_sales, item, date_dim
WHERE ss_item_sk = i_item_sk AND i_category IN ('Sports', 'Books', 'Home') AND ss_sold_date_sk = d_date_sk
  AND d_date BETWEEN DATE '1999-02-22' AND DATE '1999-03-24'
GROUP BY i_item_id, i_item_desc, i_category, i_class, i_current_price
ORDER BY i_category, i_class NULLS FIRST, i_item_id, i_item_desc NULLS FIRST, share NULLS FIRST;
