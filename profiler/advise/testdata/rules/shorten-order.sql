-- case: a key that the next one orders
SELECT year, quarter, month FROM calendar ORDER BY year, quarter, month;
-- gives: ORDER BY year, month
-- relies on: calendar: month orders quarter

-- case: a key that an earlier one determines
SELECT month, month_name FROM calendar ORDER BY month DESC, /* why not */ month_name LIMIT 40;
-- gives: ORDER BY month DESC /* why not */ LIMIT 40
-- relies on: calendar: month determines month_name

-- case: all that follows a declared key
SELECT id FROM events ORDER BY id, cents, account DESC;
-- gives: FROM events ORDER BY id
-- always equal

-- case: an equality filter
SELECT account, cents FROM events WHERE account = 3 ORDER BY account, cents;
-- gives: ORDER BY cents
-- always equal

-- case: a column with one value
SELECT era, month FROM calendar ORDER BY (era), month;
-- gives: ORDER BY month

-- case: ordinals, output names and a star
SELECT c.*, c.quarter AS q FROM calendar c WHERE day < '2020-01-02' ORDER BY q, 5;
-- gives: ORDER BY 5

-- case: an expression that the next key orders
SELECT id FROM events ORDER BY date_trunc('day', created_at) DESC, created_at DESC LIMIT 5;
-- gives: ORDER BY created_at DESC LIMIT 5
-- always equal

-- case: a window and its partition
SELECT sk, rank() OVER (PARTITION BY year ORDER BY year, quarter, month) FROM calendar;
-- gives: (PARTITION BY year ORDER BY month)

-- case: opposite directions
SELECT quarter, month FROM calendar ORDER BY quarter DESC, month;
-- wrong: SELECT quarter, month FROM calendar ORDER BY month

-- case: a filter under OR fixes nothing
SELECT account, cents FROM events WHERE account = 3 OR cents = 1 ORDER BY account, cents;
-- wrong: SELECT account, cents FROM events WHERE account = 3 OR cents = 1 ORDER BY cents

-- case: a filter of an outer join fixes nothing
SELECT e.account, e.id FROM events e LEFT JOIN zones z ON e.account = 3 AND z.id = 1 ORDER BY e.account, e.id;
-- wrong: SELECT e.account, e.id FROM events e LEFT JOIN zones z ON e.account = 3 AND z.id = 1 ORDER BY e.id

-- case: a comparison that ignores trailing spaces fixes nothing
SELECT w.id FROM words w, zones z WHERE padded = 'a'::char(2) AND z.id = w.id ORDER BY padded, z.code;
-- wrong: SELECT w.id FROM words w, zones z WHERE padded = 'a'::char(2) AND z.id = w.id ORDER BY z.code

-- case: a comparison that rounds fixes nothing
SELECT n, z.id FROM extremes e, zones z WHERE e.id = 9223372036854775807::float8 ORDER BY e.id, z.id;
-- wrong: SELECT n, z.id FROM extremes e, zones z WHERE e.id = 9223372036854775807::float8 ORDER BY z.id

-- case: a primary key does not cover child tables
SELECT id, born FROM parents ORDER BY id, born DESC;
-- wrong: SELECT id, born FROM parents ORDER BY id, born

-- case: two aliases are two rows
SELECT a.id, b.cents FROM events a JOIN events b ON b.id <= 3 WHERE a.id < 3 ORDER BY a.id, b.cents;
-- wrong: SELECT a.id, b.cents FROM events a JOIN events b ON b.id <= 3 WHERE a.id < 3 ORDER BY a.id, b.id

-- case: DISTINCT ON picks by the whole order
SELECT DISTINCT ON (quarter) quarter, month FROM calendar ORDER BY quarter, month;
-- refused: DISTINCT ON
