-- What a parcel carrier's analysts ask about a year of deliveries.

-- name: year_totals
SELECT count(*) AS n, sum(fee_cents) AS revenue_cents, avg(weight_kg) AS mean_kg,
  count(declared_value) AS insured, sum(declared_value) AS insured_value,
  max(delivered_at) AS last_delivery
FROM parcels;

-- name: service_outcomes
SELECT service, status, count(*) AS n, sum(fee_cents) AS revenue_cents,
  avg(attempts) AS mean_attempts
FROM parcels GROUP BY service, status ORDER BY service, status;

-- name: monthly_business
SELECT date_trunc('month', accepted_at)::DATE AS month, count(*) AS n,
  sum(fee_cents) AS revenue_cents, count(DISTINCT shipper_id) AS senders
FROM parcels GROUP BY month ORDER BY month;

-- name: signature_hours
SELECT hour(delivered_at) AS hour, count(*) AS n, count(*) FILTER (attempts = 1) AS first_time
FROM parcels WHERE needs_signature AND delivered_at IS NOT NULL GROUP BY hour ORDER BY hour;

-- name: postal_areas
SELECT left(postcode, 2) AS area, count(DISTINCT recipient_id) AS households,
  sum(weight_kg) AS total_kg
FROM parcels GROUP BY area ORDER BY households DESC, area LIMIT 15;

-- name: track_parcel
SELECT status, postcode, accepted_at, delivered_at, depot_name
FROM parcels JOIN depots USING (depot_id) WHERE tracking_code = 'PX7712902473GB';

-- name: heaviest_urgent
SELECT tracking_code, postcode, status, weight_kg, declared_value
FROM parcels
WHERE service IN ('express', 'overnight')
  AND accepted_at >= TIMESTAMP '2024-06-01' AND accepted_at < TIMESTAMP '2024-09-01'
  AND declared_value >= 250
ORDER BY weight_kg DESC, tracking_code LIMIT 25;

-- name: neighbour_requests
SELECT service, count(*) AS n, count(*) FILTER (needs_signature) AS signed,
  avg(attempts) AS mean_attempts
FROM parcels WHERE instructions ILIKE '%neighbour%' GROUP BY service ORDER BY service;

-- name: late_by_region
SELECT region, service, count(*) AS n, count(*) FILTER (delivered_at::DATE > promised_date) AS late
FROM parcels JOIN depots USING (depot_id)
WHERE status = 'delivered' GROUP BY region, service ORDER BY region, service;

-- name: transit_hours
SELECT service, quantiles[1] AS typical, quantiles[2] AS slow, worst
FROM (
  SELECT service, quantile_cont(hours, [0.5, 0.95]) AS quantiles, max(hours) AS worst
  FROM (
    SELECT service, date_diff('second', accepted_at, delivered_at) / 3600 AS hours
    FROM parcels WHERE delivered_at IS NOT NULL
  )
  GROUP BY service
)
ORDER BY service;

-- name: hard_postcodes
SELECT postcode, count(*) AS n, count(*) FILTER (attempts > 1) AS retried,
  retried / n AS retry_share
FROM parcels GROUP BY postcode HAVING n >= 50 ORDER BY retry_share DESC, postcode LIMIT 20;

-- name: industry_claims
SELECT industry, count(*) AS n, count(claimed_cents) AS claimed, sum(paid_cents) AS payout_cents
FROM parcels JOIN shippers USING (shipper_id) LEFT JOIN claims USING (parcel_id)
GROUP BY industry ORDER BY industry;

-- name: unclaimed_losses
SELECT service, count(*) AS n, sum(declared_value) AS exposure
FROM parcels ANTI JOIN claims USING (parcel_id)
WHERE status = 'lost' GROUP BY service ORDER BY service;

-- name: top_shippers
SELECT shipper_id, shipper_name, plan, count(*) AS n, sum(fee_cents) AS revenue_cents,
  count(*) FILTER (status = 'returned') AS returned
FROM parcels JOIN shippers USING (shipper_id)
GROUP BY shipper_id, shipper_name, plan ORDER BY revenue_cents DESC, shipper_id LIMIT 20;

-- name: top_recipients
SELECT recipient_id, count(*) AS n, sum(weight_kg) AS total_kg, max(accepted_at) AS latest
FROM parcels GROUP BY recipient_id ORDER BY n DESC, recipient_id LIMIT 20;

-- name: lapsed_shippers
SELECT plan, count(*) AS n, min(joined_date) AS earliest_joined
FROM shippers s
WHERE EXISTS (
    FROM parcels p WHERE p.shipper_id = s.shipper_id AND accepted_at < TIMESTAMP '2024-04-01'
  )
  AND NOT EXISTS (
    FROM parcels p WHERE p.shipper_id = s.shipper_id AND accepted_at >= TIMESTAMP '2024-10-01'
  )
GROUP BY plan ORDER BY plan;

-- name: repeat_gaps
SELECT service, count(*) AS n, avg(gap) AS mean_gap, count(*) FILTER (gap <= 7) AS within_week
FROM (
  SELECT service, accepted_at::DATE
    - (lag(accepted_at) OVER (PARTITION BY recipient_id ORDER BY accepted_at, parcel_id))::DATE AS gap
  FROM parcels
)
WHERE gap IS NOT NULL GROUP BY service ORDER BY service;

-- name: best_couriers
SELECT region, courier_id, count(*) AS n,
  row_number() OVER (PARTITION BY region ORDER BY count(*) DESC, courier_id) AS place
FROM parcels JOIN depots USING (depot_id)
WHERE status = 'delivered' AND attempts = 1
GROUP BY region, courier_id QUALIFY place <= 3 ORDER BY region, place;

-- name: daily_rounds
SELECT depot_id, count(*) AS rounds, avg(stops) AS mean_stops, max(load_kg) AS heaviest_kg
FROM (
  SELECT depot_id, count(*) AS stops, sum(weight_kg) AS load_kg
  FROM parcels WHERE delivered_at IS NOT NULL GROUP BY depot_id, courier_id, delivered_at::DATE
)
GROUP BY depot_id ORDER BY mean_stops DESC, depot_id LIMIT 10;

-- name: busiest_weeks
SELECT depot_id, day, n,
  sum(n) OVER (PARTITION BY depot_id ORDER BY day RANGE INTERVAL 6 DAYS PRECEDING) AS week_total
FROM (
  SELECT depot_id, promised_date AS day, count(*) AS n
  FROM parcels WHERE depot_id IN (SELECT depot_id FROM depots WHERE NOT is_automated)
  GROUP BY depot_id, promised_date
)
ORDER BY week_total DESC, depot_id, day LIMIT 10;
