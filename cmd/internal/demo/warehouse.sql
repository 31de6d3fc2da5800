-- A small warehouse, for pgorder demo and docker-compose.yml. Every value is generated.

-- Table 1 of Szlichta, Godfrey, Golab, Kargar and Srivastava, "Effective and Complete
-- Discovery of Order Dependencies via Set-based Axiomatization".
CREATE TABLE taxes (id int, yr int, posit text, bin int, sal int, perc int, tax int, grp text, subg text);
INSERT INTO taxes VALUES
  (10, 16, 'secr',   1,  5000, 20, 1000, 'A', 'III'),
  (11, 16, 'mngr',   2,  8000, 25, 2000, 'C', 'II'),
  (12, 16, 'direct', 3, 10000, 30, 3000, 'D', 'I'),
  (10, 15, 'secr',   1,  4500, 20,  900, 'A', 'III'),
  (11, 15, 'mngr',   2,  6000, 25, 1500, 'C', 'I'),
  (12, 15, 'direct', 3,  8000, 25, 2000, 'C', 'II');

CREATE TABLE dates AS
SELECT day - date '2015-12-31' AS date_key,
       day,
       extract(year FROM day)::int AS year,
       extract(quarter FROM day)::int AS quarter,
       extract(month FROM day)::int AS month,
       to_char(day, 'FMMonth') AS month_name,
       to_char(day, 'FMDay') AS weekday,
       extract(isodow FROM day) > 5 AS weekend
FROM (SELECT date '2016-01-01' + i AS day FROM generate_series(0, 3652) i) AS days;
ALTER TABLE dates ADD PRIMARY KEY (date_key);

CREATE TABLE sales AS
SELECT id,
       1 + (id - 1) * 3653 / 200000 AS date_key,
       store,
       (ARRAY['north', 'east', 'south', 'west'])[1 + store % 4] AS region,
       quantity,
       CASE WHEN quantity >= 40 THEN 15 WHEN quantity >= 20 THEN 10 WHEN quantity >= 10 THEN 5 ELSE 0 END AS discount,
       cents,
       cents / 5 AS tax_cents
FROM generate_series(1, 200000) id,
     LATERAL (SELECT 1 + (hashint4(id) & 31) AS store,
                     1 + (hashint4(-id) & 63) AS quantity,
                     100 + (hashint4(id + 200000) & 16383) AS cents) AS drawn;
ALTER TABLE sales ADD PRIMARY KEY (id), ADD FOREIGN KEY (date_key) REFERENCES dates;
CREATE INDEX ON sales (date_key);

CREATE TABLE events AS
SELECT id,
       created_at,
       created_at::date AS day,
       date '2026-01-01' - created_at::date AS age_in_days,
       hashint8(id) & 4095 AS account,
       (ARRAY['view', 'search', 'cart', 'buy'])[1 + (hashint8(-id) & 3)] AS action
FROM generate_series(1, 500000::bigint) id,
     LATERAL (SELECT timestamp '2025-01-01' + id / 2 * interval '2 min' AS created_at) AS clock;
ALTER TABLE events ADD PRIMARY KEY (id);

ANALYZE taxes, dates, sales, events;
