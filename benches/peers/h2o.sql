-- The ten group-by and five join questions of the H2O db-benchmark.

-- name: g1
SELECT id1, sum(v1) AS v1 FROM x GROUP BY id1;

-- name: g2
SELECT id1, id2, sum(v1) AS v1 FROM x GROUP BY id1, id2;

-- name: g3
SELECT id3, sum(v1) AS v1, avg(v3) AS v3 FROM x GROUP BY id3;

-- name: g4
SELECT id4, avg(v1) AS v1, avg(v2) AS v2, avg(v3) AS v3 FROM x GROUP BY id4;

-- name: g5
SELECT id6, sum(v1) AS v1, sum(v2) AS v2, sum(v3) AS v3 FROM x GROUP BY id6;

-- name: g6
SELECT id4, id5, median(v3) AS median_v3, stddev(v3) AS sd_v3 FROM x GROUP BY id4, id5;

-- name: g7
SELECT id3, max(v1) - min(v2) AS range_v1_v2 FROM x GROUP BY id3;

-- name: g8
SELECT id6, unnest(max(v3, 2)) AS v3 FROM x GROUP BY id6;

-- name: g9
SELECT id2, id4, pow(corr(v1, v2), 2) AS r2 FROM x GROUP BY id2, id4;

-- name: g10
SELECT id1, id2, id3, id4, id5, id6, sum(v3) AS v3, count(*) AS count
FROM x
GROUP BY id1, id2, id3, id4, id5, id6;

-- name: j1
SELECT x.*, small.id4 AS id4_right, v2 FROM x JOIN small USING (id1);

-- name: j2
SELECT x.*, medium.id1 AS id1_right, medium.id4 AS id4_right, medium.id5 AS id5_right, v2
FROM x JOIN medium USING (id2);

-- name: j3
SELECT x.*, medium.id1 AS id1_right, medium.id4 AS id4_right, medium.id5 AS id5_right, v2
FROM x LEFT JOIN medium USING (id2);

-- name: j4
SELECT x.*, medium.id1 AS id1_right, medium.id2 AS id2_right, medium.id4 AS id4_right, v2
FROM x JOIN medium USING (id5);

-- name: j5
SELECT x.*, big.id1 AS id1_right, big.id2 AS id2_right, big.id4 AS id4_right,
    big.id5 AS id5_right, big.id6 AS id6_right, v2
FROM x JOIN big USING (id3);
