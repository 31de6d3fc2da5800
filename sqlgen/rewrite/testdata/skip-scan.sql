-- a column that may be NULL
SELECT DISTINCT site FROM samples
--------
SELECT DISTINCT site FROM (
  WITH RECURSIVE skip AS (
    (SELECT site FROM samples WHERE site IS NOT NULL ORDER BY site LIMIT 1)
    UNION ALL
    SELECT next_row.* FROM skip, LATERAL (
      SELECT site FROM samples
      WHERE site > skip.site ORDER BY site LIMIT 1) AS next_row)
  SELECT * FROM skip
  UNION ALL (SELECT site FROM samples WHERE site IS NULL ORDER BY site LIMIT 1)) AS samples
-- skip-scan (uncertain): always equal

-- the latest row of each group, against the index's direction
SELECT DISTINCT ON (s.meter) s.* FROM samples s WHERE level > 0 ORDER BY s.meter, taken DESC, id DESC
--------
SELECT DISTINCT ON (s.meter) s.* FROM (
  WITH RECURSIVE skip AS (
    (SELECT * FROM samples s WHERE level > 0 ORDER BY meter DESC, taken DESC, id DESC LIMIT 1)
    UNION ALL
    SELECT next_row.* FROM skip, LATERAL (
      SELECT * FROM samples s
      WHERE level > 0 AND meter < skip.meter ORDER BY meter DESC, taken DESC, id DESC LIMIT 1) AS next_row)
  SELECT * FROM skip) AS s WHERE level > 0 ORDER BY s.meter, taken DESC, id DESC
-- skip-scan (uncertain): always equal

-- row_number
SELECT * FROM (SELECT meter, level, row_number() OVER (PARTITION BY meter ORDER BY taken DESC) AS n FROM samples) x WHERE n = 1
--------
SELECT * FROM (SELECT meter, level, row_number() OVER (PARTITION BY meter ORDER BY taken DESC) AS n FROM (
  WITH RECURSIVE skip AS (
    (SELECT meter, taken, level FROM samples ORDER BY meter DESC, taken DESC LIMIT 1)
    UNION ALL
    SELECT next_row.* FROM skip, LATERAL (
      SELECT meter, taken, level FROM samples
      WHERE meter < skip.meter ORDER BY meter DESC, taken DESC LIMIT 1) AS next_row)
  SELECT * FROM skip) AS samples) x WHERE n = 1
-- skip-scan (uncertain): always equal

-- more than the first
SELECT * FROM (SELECT meter, level, row_number() OVER (PARTITION BY meter ORDER BY taken DESC) AS n FROM samples) x WHERE n <= 2
--------
-- unchanged: an index already has the order of taken

-- a CTE that is also read whole
WITH x AS (SELECT meter, row_number() OVER (PARTITION BY meter ORDER BY taken) AS n FROM samples) SELECT *, (SELECT count(*) FROM x) FROM x WHERE n = 1
--------
-- unchanged: an index already has the order of taken

-- the greatest of each group, with names that have a schema
SELECT public.samples.meter, max(public.samples.taken) FROM public.samples GROUP BY 1
--------
SELECT samples.meter, max(samples.taken) FROM (
  WITH RECURSIVE skip AS (
    (SELECT meter, taken FROM public.samples ORDER BY meter DESC, taken DESC LIMIT 1)
    UNION ALL
    SELECT next_row.* FROM skip, LATERAL (
      SELECT meter, taken FROM public.samples
      WHERE meter < skip.meter ORDER BY meter DESC, taken DESC LIMIT 1) AS next_row)
  SELECT * FROM skip) AS samples GROUP BY 1
-- skip-scan (uncertain): always equal

-- a count needs every row
SELECT meter, count(*) FROM samples GROUP BY meter
--------
-- unchanged

-- how many groups
SELECT count(DISTINCT meter) FROM samples WHERE site = 3
--------
SELECT count(DISTINCT meter) FROM (
  WITH RECURSIVE skip AS (
    (SELECT meter, site FROM samples WHERE site = 3 ORDER BY meter LIMIT 1)
    UNION ALL
    SELECT next_row.* FROM skip, LATERAL (
      SELECT meter, site FROM samples
      WHERE site = 3 AND meter > skip.meter ORDER BY meter LIMIT 1) AS next_row)
  SELECT * FROM skip) AS samples WHERE site = 3
-- skip-scan (uncertain): always equal

-- months
SELECT DISTINCT date_trunc('month', noted) FROM samples WHERE noted IS NOT NULL
--------
SELECT DISTINCT date_trunc('month', noted) FROM (
  WITH RECURSIVE skip AS (
    (SELECT noted FROM samples WHERE noted IS NOT NULL ORDER BY noted LIMIT 1)
    UNION ALL
    SELECT next_row.* FROM skip, LATERAL (
      SELECT noted FROM samples
      WHERE noted IS NOT NULL AND noted > skip.noted AND noted >= CASE WHEN skip.noted BETWEEN '0001-01-01' AND '9999-12-31'
        THEN date_trunc('month', skip.noted) + interval '1 month' ELSE skip.noted END ORDER BY noted LIMIT 1) AS next_row)
  SELECT * FROM skip) AS samples WHERE noted IS NOT NULL
-- skip-scan: always equal

-- months in the session's zone
SELECT DISTINCT date_trunc('month', sold) FROM sales WHERE sold IS NOT NULL ORDER BY 1
--------
SELECT DISTINCT date_trunc('month', sold) FROM (
  WITH RECURSIVE skip AS (
    (SELECT sold FROM sales WHERE sold IS NOT NULL ORDER BY sold LIMIT 1)
    UNION ALL
    SELECT next_row.* FROM skip, LATERAL (
      SELECT sold FROM sales
      WHERE sold IS NOT NULL AND sold > skip.sold AND sold >= CASE WHEN skip.sold BETWEEN '0001-01-01' AND '9999-12-31'
          AND (skip.sold + interval '50 hours')::timestamp = skip.sold::timestamp + interval '50 hours'
        THEN date_trunc('day', skip.sold::timestamp) + interval '1 day' ELSE skip.sold END ORDER BY sold LIMIT 1) AS next_row)
  SELECT * FROM skip) AS sales WHERE sold IS NOT NULL ORDER BY 1
-- skip-scan: always equal

-- days in a named zone
SELECT (sold AT TIME ZONE 'Europe/Paris')::date FROM sales WHERE sold > '2025-01-01' GROUP BY 1
--------
SELECT (sold AT TIME ZONE 'Europe/Paris')::date FROM (
  WITH RECURSIVE skip AS (
    (SELECT sold FROM sales WHERE sold > '2025-01-01' ORDER BY sold LIMIT 1)
    UNION ALL
    SELECT next_row.* FROM skip, LATERAL (
      SELECT sold FROM sales
      WHERE sold > '2025-01-01' AND sold > skip.sold AND sold >= CASE WHEN skip.sold BETWEEN '0001-01-01' AND '9999-12-31'
          AND ((skip.sold + interval '50 hours') AT TIME ZONE 'Europe/Paris') = (skip.sold AT TIME ZONE 'Europe/Paris') + interval '50 hours'
        THEN (date_trunc('day', (skip.sold AT TIME ZONE 'Europe/Paris')) + interval '1 day') AT TIME ZONE 'Europe/Paris' ELSE skip.sold END ORDER BY sold LIMIT 1) AS next_row)
  SELECT * FROM skip) AS sales WHERE sold > '2025-01-01' GROUP BY 1
-- skip-scan: always equal

-- the row as a whole
SELECT DISTINCT ON (meter) to_jsonb(s) FROM samples s ORDER BY meter, taken
--------
-- unchanged: DISTINCT ON picks its rows by the ORDER BY, which must start with the same expressions

-- the months, as two fields
SELECT DISTINCT extract(year FROM noted)::int, extract(month FROM noted) FROM samples
--------
SELECT DISTINCT extract(year FROM noted)::int, extract(month FROM noted) FROM (
  WITH RECURSIVE skip AS (
    (SELECT noted FROM samples WHERE noted IS NOT NULL ORDER BY noted LIMIT 1)
    UNION ALL
    SELECT next_row.* FROM skip, LATERAL (
      SELECT noted FROM samples
      WHERE noted > skip.noted AND noted >= CASE WHEN skip.noted BETWEEN '0001-01-01' AND '9999-12-31'
        THEN date_trunc('month', skip.noted) + interval '1 month' ELSE skip.noted END ORDER BY noted LIMIT 1) AS next_row)
  SELECT * FROM skip
  UNION ALL (SELECT noted FROM samples WHERE noted IS NULL ORDER BY noted LIMIT 1)) AS samples
-- skip-scan: always equal

-- the months, as text
SELECT to_char(noted, 'Mon YYYY') FROM samples GROUP BY 1
--------
SELECT to_char(noted, 'Mon YYYY') FROM (
  WITH RECURSIVE skip AS (
    (SELECT noted FROM samples WHERE noted IS NOT NULL ORDER BY noted LIMIT 1)
    UNION ALL
    SELECT next_row.* FROM skip, LATERAL (
      SELECT noted FROM samples
      WHERE noted > skip.noted AND noted >= CASE WHEN skip.noted BETWEEN '0001-01-01' AND '9999-12-31'
        THEN date_trunc('month', skip.noted) + interval '1 month' ELSE skip.noted END ORDER BY noted LIMIT 1) AS next_row)
  SELECT * FROM skip
  UNION ALL (SELECT noted FROM samples WHERE noted IS NULL ORDER BY noted LIMIT 1)) AS samples GROUP BY 1
-- skip-scan: always equal

-- a week lies in two months
SELECT DISTINCT date_trunc('week', noted), date_trunc('month', noted) FROM samples
--------
-- unchanged

-- text with a time of day
SELECT DISTINCT to_char(noted, 'YYYY-MM-DD HH24:MI') FROM samples
--------
-- unchanged

-- the row with its group's max
SELECT * FROM levels l WHERE taken = (SELECT max(taken) FROM levels WHERE l.tank = tank)
--------
SELECT * FROM (
  WITH RECURSIVE skip AS (
    (SELECT * FROM levels l ORDER BY tank DESC, taken DESC LIMIT 1)
    UNION ALL
    SELECT next_row.* FROM skip, LATERAL (
      SELECT * FROM levels l
      WHERE tank < skip.tank ORDER BY tank DESC, taken DESC LIMIT 1) AS next_row)
  SELECT * FROM skip) AS l WHERE taken = (SELECT max(taken) FROM levels WHERE l.tank = tank)
-- skip-scan (uncertain): always equal

-- two rows may have that max
SELECT * FROM samples s WHERE taken = (SELECT max(taken) FROM samples WHERE meter = s.meter)
--------
-- unchanged: the server already reads min and max from an index

-- the max of only some rows
SELECT * FROM levels l WHERE taken = (SELECT max(taken) FROM levels WHERE tank = l.tank AND litres > 0)
--------
-- unchanged: tank makes no band on litres

-- the year of an infinite time after the LIMIT
SELECT DISTINCT ON (meter) meter, extract(year FROM noted)::int FROM samples ORDER BY meter, taken LIMIT 3
--------
-- unchanged: DISTINCT ON picks its rows by the ORDER BY, which must start with the same expressions
