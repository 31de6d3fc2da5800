-- case: the output keeps its name and type
SELECT month, month_name, count(*) FROM calendar GROUP BY month, month_name;
-- gives: SELECT month, min(month_name)::character varying(3) AS month_name, count(*) FROM calendar GROUP BY month
-- relies on: calendar: month determines month_name

-- case: uses in a window and ORDER BY, but not in an aggregate
SELECT c.month, sum(c.quarter), rank() OVER (ORDER BY c.quarter) FROM calendar c GROUP BY c.month, c.quarter HAVING sum(c.quarter) > 1 ORDER BY -c.quarter, 1;
-- gives: sum(c.quarter), rank() OVER (ORDER BY min(c.quarter)) FROM calendar c GROUP BY c.month HAVING sum(c.quarter) > 1 ORDER BY -min(c.quarter), 1

-- case: ordinals, and a boolean
SELECT late AS second_half, month FROM calendar GROUP BY 1, 2;
-- gives: SELECT bool_and(late) AS second_half, month FROM calendar GROUP BY 2

-- case: a type with no min, where it is not read
SELECT count(*) FROM calendar GROUP BY month, month_id;
-- gives: GROUP BY month

-- case: a type with no min is kept where it is read
SELECT month_id, month FROM calendar GROUP BY month, month_id;
-- gives: SELECT month_id, min(month) AS month FROM calendar GROUP BY month_id

-- case: an expression of another key
SELECT created_at::date, count(*) FROM events GROUP BY created_at, created_at::date;
-- gives: SELECT created_at::date, count(*) FROM events GROUP BY created_at
-- always equal

-- case: DISTINCT
SELECT DISTINCT month, quarter FROM calendar WHERE year = 2021 ORDER BY month;
-- gives: SELECT month, min(quarter) AS quarter FROM calendar WHERE year = 2021 GROUP BY month ORDER BY month

-- case: DISTINCT with a declared key
SELECT DISTINCT email, team FROM members;
-- gives: SELECT email, min(team) AS team FROM members GROUP BY email
-- always equal

-- case: PARTITION BY
SELECT sk, count(*) OVER (PARTITION BY quarter, month) FROM calendar;
-- gives: OVER (PARTITION BY month)

-- case: the server knows a primary key
SELECT id, cents, account FROM events GROUP BY id, cents;
-- refused: the server already groups events

-- case: the last key stays
SELECT count(*) FROM calendar WHERE year = 1900 GROUP BY era;
-- wrong: SELECT count(*) FROM calendar WHERE year = 1900

-- case: subtotals
SELECT count(*) FROM calendar GROUP BY ROLLUP (quarter, month);
-- wrong: SELECT count(*) FROM calendar GROUP BY ROLLUP (month)

-- case: subtotals in a subquery
SELECT count(*) FROM (SELECT quarter, month FROM calendar GROUP BY ROLLUP (quarter, month)) x GROUP BY quarter, month;
-- wrong: SELECT count(*) FROM (SELECT quarter, month FROM calendar GROUP BY ROLLUP (quarter, month)) x GROUP BY month

-- case: UNIQUE allows many NULLs
SELECT badge, team FROM members GROUP BY badge, team;
-- wrong: SELECT badge, min(team) FROM members GROUP BY badge

-- case: an outer join adds a row of NULLs, also in a subquery
SELECT code, label FROM (SELECT z.* FROM events e LEFT JOIN zones z ON z.id = e.id) x GROUP BY code, label;
-- wrong: SELECT code, min(label) FROM (SELECT z.* FROM events e LEFT JOIN zones z ON z.id = e.id) x GROUP BY code

-- case: a set operation mixes two tables
SELECT DISTINCT month, quarter FROM (SELECT month, quarter FROM calendar UNION ALL SELECT id, code FROM zones) x;
-- wrong: SELECT month, min(quarter) FROM (SELECT month, quarter FROM calendar UNION ALL SELECT id, code FROM zones) x GROUP BY month

-- case: a subquery reads the key
SELECT (SELECT count(*) FROM zones WHERE id <= quarter) FROM calendar GROUP BY month, quarter;
-- refused: quarter does not determine month

-- case: several keys, on one claim
SELECT count(*) FROM calendar GROUP BY month, quarter, late, month_name;
-- gives: FROM calendar GROUP BY month
-- relies on: calendar: month determines month_name, late, quarter

-- case: a key that returns a set
SELECT month, generate_series(1, quarter), count(*) FROM calendar GROUP BY month, quarter, generate_series(1, quarter);
-- wrong: SELECT month, generate_series(1, min(quarter)), count(*) FROM calendar GROUP BY month, generate_series(1, quarter)

-- case: a domain with another collation than its column
-- needs: en-x-icu
SELECT label FROM lots GROUP BY kind, label ORDER BY label, (SELECT kind);
-- wrong: SELECT min(label)::english FROM lots GROUP BY kind ORDER BY 1

-- case: a query around it filters on another column
SELECT * FROM (SELECT month, quarter, count(*) AS n FROM calendar GROUP BY month, quarter) x WHERE n > 90 AND month > 2;
-- gives: min(quarter) AS quarter, count(*) AS n FROM calendar GROUP BY month)
