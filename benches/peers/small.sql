-- name: totals
SELECT city, sum(price * quantity) AS total, count(*) AS orders
FROM sales
WHERE price > 20
GROUP BY city
ORDER BY total DESC;
