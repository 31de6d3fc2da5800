-- case: the newest rows
SELECT id FROM events ORDER BY created_at DESC LIMIT 20;
-- gives: ORDER BY id DESC LIMIT 20
-- relies on: events: id orders created_at

-- case: a column that runs the other way
SELECT id FROM events ORDER BY countdown LIMIT 3;
-- gives: ORDER BY id DESC LIMIT 3
-- relies on: events: id orders countdown desc

-- case: ties may be split in the final order
SELECT day FROM events ORDER BY day LIMIT 100 OFFSET 5;
-- gives: ORDER BY id LIMIT 100

-- case: NULLS LAST on a column that has none
SELECT id FROM events ORDER BY countdown DESC NULLS LAST LIMIT 3;
-- gives: ORDER BY id LIMIT 3

-- case: NULLS LAST keeps the server from a key that has none
SELECT id FROM events ORDER BY id DESC NULLS LAST LIMIT 3;
-- gives: ORDER BY id DESC LIMIT 3
-- always equal

-- case: the first keys, with more to follow
SELECT e.id, z.id FROM events e, zones z ORDER BY e.id DESC NULLS LAST, z.label LIMIT 5;
-- gives: ORDER BY e.id DESC, z.label

-- case: a tiebreaker is not lost because the time has no ties yet
SELECT e.id, z.id FROM events e, zones z ORDER BY e.created_at, z.label LIMIT 5;

-- case: within a filter on the index's first column
SELECT at FROM logins WHERE tenant = 2 ORDER BY at DESC LIMIT 3;
-- gives: ORDER BY seq DESC
-- relies on: logins: tenant, seq orders tenant, at

-- case: within a lateral join
SELECT z.id, l.at FROM zones z, LATERAL (SELECT at FROM logins WHERE tenant = z.id ORDER BY at DESC LIMIT 1) l;
-- gives: ORDER BY seq DESC LIMIT 1

-- case: through a CTE and a subquery that rename
WITH e(n, t) AS (SELECT id, created_at FROM events) SELECT * FROM (SELECT t AS time, n FROM e) x ORDER BY time LIMIT 3;
-- gives: x ORDER BY n LIMIT 3

-- case: in a branch of a set operation
(SELECT id FROM events ORDER BY created_at LIMIT 2) UNION ALL SELECT 0;
-- gives: ORDER BY id LIMIT 2)
-- relies on: events: id and created_at sort alike

-- case: an output hides the index's column
SELECT -id AS id FROM events ORDER BY created_at LIMIT 3;
-- gives: ORDER BY events.id LIMIT 3

-- case: a named window
SELECT id, sum(cents) OVER w FROM events WINDOW w AS (ORDER BY created_at);
-- gives: w AS (ORDER BY id)

-- case: an aggregate's order
SELECT string_agg(code, ',' ORDER BY created_at DESC) FROM events;
-- gives: ',' ORDER BY id DESC)

-- case: an expression that the key orders
SELECT created_at::date FROM events ORDER BY created_at DESC LIMIT 100;
-- gives: ORDER BY id DESC

-- case: an expression of an indexed column
SELECT extract(year FROM created_at) FROM visits ORDER BY 1 LIMIT 3;
-- gives: ORDER BY created_at LIMIT 3
-- always equal

-- case: names that need quotes
SELECT "select" FROM "Odd ""Table""" ORDER BY "select" LIMIT 3;
-- gives: ORDER BY "The Key" LIMIT 3

-- case: one row breaks the order
SELECT almost FROM events ORDER BY almost LIMIT 3;
-- refused: id does not order almost: rows 776 and 777 swap
-- wrong: SELECT almost FROM events ORDER BY id LIMIT 3

-- case: NULLs at the other end
SELECT receipt FROM events ORDER BY receipt DESC NULLS LAST LIMIT 3;
-- wrong: SELECT receipt FROM events ORDER BY id DESC LIMIT 3

-- case: a key after an expression
SELECT id FROM events ORDER BY created_at::date, cents, id LIMIT 9;
-- wrong: SELECT id FROM events ORDER BY id LIMIT 9

-- case: ties decide a subquery's rows
SELECT count(*) FROM (SELECT day FROM events ORDER BY day FETCH FIRST 1 ROW WITH TIES) x;
-- wrong: SELECT count(*) FROM (SELECT day FROM events ORDER BY id FETCH FIRST 1 ROW WITH TIES) x

-- case: ties are a window's peers
SELECT id, count(*) OVER (ORDER BY day) FROM events;
-- wrong: SELECT id, count(*) OVER (ORDER BY id) FROM events

-- case: a RANGE frame measures values, also in a window that it extends
SELECT id, count(*) OVER (w RANGE 5 PRECEDING) FROM events WHERE id IN (1, 4, 9) WINDOW w AS (ORDER BY receipt);
-- refused: RANGE frame
-- wrong: SELECT id, count(*) OVER (w RANGE 5 PRECEDING) FROM events WHERE id IN (1, 4, 9) WINDOW w AS (ORDER BY id)

-- case: WITHIN GROUP reads its values from the order
SELECT percentile_disc(0.5) WITHIN GROUP (ORDER BY countdown) FROM events;
-- wrong: SELECT percentile_disc(0.5) WITHIN GROUP (ORDER BY id DESC) FROM events

-- case: another collation
-- needs: en-x-icu
SELECT id FROM words ORDER BY name COLLATE "en-x-icu";
-- wrong: SELECT id FROM words ORDER BY id

-- case: a cast to text, named as its column
SELECT receipt::text FROM events ORDER BY receipt LIMIT 3;
-- wrong: SELECT receipt::text FROM events ORDER BY id LIMIT 3

-- case: a field that wraps around
SELECT extract(day FROM created_at + interval '20 days') FROM events ORDER BY 1 LIMIT 1;
-- wrong: SELECT extract(day FROM created_at + interval '20 days') FROM events ORDER BY id LIMIT 1

-- case: a date in the session's time zone
SELECT stamped::date FROM events ORDER BY 1 LIMIT 3;
-- refused: time zone

-- case: an operator of the query's choice
SELECT id FROM events ORDER BY created_at USING > LIMIT 3;
-- wrong: SELECT id FROM events ORDER BY id LIMIT 3

-- case: an outer join's NULLs break an opposite order
SELECT e.countdown FROM zones z LEFT JOIN events e ON e.id = z.code ORDER BY e.countdown;
-- refused: outer join
-- wrong: SELECT e.countdown FROM zones z LEFT JOIN events e ON e.id = z.code ORDER BY e.id DESC

-- case: a child table's rows
SELECT born FROM parents ORDER BY born;
-- refused: id does not order born

-- case: a column list renames the table's columns
SELECT created_at FROM zones AS events(code, created_at) ORDER BY created_at DESC NULLS LAST;
-- refused: moves NULLs

-- case: a function's column hides an outer one
SELECT (SELECT created_at FROM unnest(ARRAY[2, 1]) created_at ORDER BY created_at LIMIT 1) FROM events WHERE id = 1;
-- refused: applies to the shape

-- case: a view
SELECT id FROM recent ORDER BY created_at LIMIT 3;
-- gives: FROM recent ORDER BY id LIMIT 3

-- case: a volatile function
SELECT nextval('tickets') FROM events ORDER BY created_at LIMIT 3;
-- refused: nextval is volatile

-- case: row locks
SELECT id FROM events ORDER BY created_at LIMIT 3 FOR UPDATE SKIP LOCKED;
-- refused: locks rows

-- case: a sample
SELECT id FROM events TABLESAMPLE BERNOULLI (50) ORDER BY created_at LIMIT 3;
-- refused: TABLESAMPLE
