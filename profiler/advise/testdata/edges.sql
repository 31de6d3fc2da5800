-- tables: a filter on a key keeps rows from an aggregate that would fail on them
CREATE TABLE lines(id int PRIMARY KEY, product int NOT NULL, pack int NOT NULL, units int NOT NULL);
INSERT INTO lines SELECT i, i % 4, i % 4 / 2 + 1, i FROM generate_series(1, 2000) i;
ANALYZE lines;
-- then: INSERT INTO lines VALUES (2001, 99, 0, 5)
-- query: SELECT product, pack, sum(units / pack) FROM lines GROUP BY product, pack HAVING pack > 0 ORDER BY 1
-- returns: 0, 1, 501000; 1, 1, 499500; 2, 2, 250000; 3, 2, 250000
-- query: SELECT count(x) FROM (SELECT pack, sum(units / pack) OVER (PARTITION BY product, pack) AS x FROM lines) s WHERE pack > 0
-- returns: 2000
-- query: SELECT count(x) FROM (SELECT product, pack, sum(units / pack) AS x FROM lines GROUP BY product, pack) s WHERE pack > 0
-- returns: 4
-- query: WITH g(a, b, c) AS (SELECT product, pack, sum(units / pack) AS x FROM lines GROUP BY product, pack) SELECT count(c) FROM (SELECT *, b + 1 AS d FROM g) s WHERE d > 1
-- returns: 4
-- query: SELECT count(x) FROM (SELECT product, pack, sum(units / pack) AS x FROM lines GROUP BY product, pack UNION ALL SELECT 1, 1, 1) s WHERE pack > 0
-- returns: 5
-- query: SELECT count(x) FROM (SELECT product, pack, sum(units / pack) AS x FROM lines GROUP BY product, pack) s JOIN (SELECT 2 AS pack) t USING (pack)
-- returns: 2
-- query: SELECT count(x) FROM (SELECT product, pack, sum(units / pack) AS x FROM lines GROUP BY product, pack) s, LATERAL (SELECT s.pack AS p) t WHERE p > 0
-- returns: 4
-- query: SELECT count(x) FROM (SELECT product, pack, sum(units / pack) AS x FROM lines GROUP BY product, pack) s GROUP BY pack HAVING pack = 2
-- returns: 2
-- query: SELECT count(*) FROM (SELECT DISTINCT product, pack FROM lines) s WHERE pack > 0
-- returns: 4

-- tables: a key that is unique only under another collation
-- since: 15
CREATE COLLATION ci (provider = icu, locale = 'und-u-ks-level2', deterministic = false);
CREATE TABLE codes(code text COLLATE ci NOT NULL);
CREATE UNIQUE INDEX ON codes (code COLLATE "C");
CREATE INDEX ON codes (code);
INSERT INTO codes SELECT 'k' || i FROM generate_series(100, 399) i;
CREATE TABLE uses(code text COLLATE ci REFERENCES codes(code));
INSERT INTO uses SELECT 'k' || 100 + i % 300 FROM generate_series(1, 3000) i;
ANALYZE codes, uses;
-- then: INSERT INTO codes VALUES ('K100')
-- query: SELECT count(*) FROM uses u JOIN codes c ON c.code = u.code WHERE c.code <= 'k109'
-- returns: 110

-- tables: a pattern that fails
CREATE TABLE rules(id int PRIMARY KEY, day date NOT NULL, kind text NOT NULL, pattern text NOT NULL);
INSERT INTO rules SELECT i, date '2024-01-01' + i, 'like', 'C:%' FROM generate_series(1, 300) i;
CREATE TABLE hits(rule_id int NOT NULL, n int);
INSERT INTO hits SELECT 1 + i / 70, i FROM generate_series(0, 20000) i;
CREATE INDEX ON hits(rule_id);
ANALYZE rules, hits;
-- then: UPDATE rules SET kind = 'exact', pattern = 'C:\' WHERE id = 10
-- query: SELECT sum(h.n) FROM hits h JOIN rules r ON r.id = h.rule_id WHERE r.day BETWEEN '2024-01-11' AND '2024-02-05' AND r.kind ~ '^like' AND 'C:/tmp' LIKE r.pattern
-- returns: 2755375

-- tables: a comparison that converts its column, and a subquery that fails
CREATE TABLE weights(id int PRIMARY KEY, w numeric);
INSERT INTO weights SELECT i, i FROM generate_series(1, 3000) i;
CREATE TABLE hits(id int PRIMARY KEY, weight_id int NOT NULL, pad text);
INSERT INTO hits SELECT i, 2 + i % 2000, repeat('x', 50) FROM generate_series(1, 6000) i;
CREATE INDEX ON hits(weight_id);
ANALYZE weights, hits;
-- then: UPDATE weights SET w = 1e400 WHERE id = 3000
-- query: SELECT h.id FROM hits h JOIN weights r ON r.id = h.weight_id WHERE h.id = 7 AND r.w > 1::float8
-- returns: 7
-- query: SELECT h.id FROM hits h JOIN weights r ON r.id = h.weight_id WHERE h.id = 7 AND floor(r.w) > 1::float8
-- returns: 7
-- query: SELECT h.id FROM hits h JOIN weights r ON r.id = h.weight_id WHERE h.id = 7 AND r.w BETWEEN 1::real AND 99
-- returns: 7
-- query: SELECT h.id FROM hits h JOIN weights r ON r.id = h.weight_id WHERE h.id = 7 AND r.w = ANY (ARRAY[9::float8])
-- returns: 7
-- query: SELECT h.id FROM hits h JOIN weights r ON r.id = h.weight_id WHERE h.id = 7 AND r.w = ANY ('{9}'::float8[])
-- returns: 7
-- query: SELECT h.id FROM hits h JOIN weights r ON r.id = h.weight_id WHERE h.id = 7 AND r.w IN (SELECT 9::float8)
-- returns: 7
-- query: SELECT h.id FROM hits h JOIN weights r ON r.id = h.weight_id WHERE h.id = 7 AND r.w > (SELECT min(1::float8) FROM hits)
-- returns: 7
-- query: SELECT count(*) FROM hits h JOIN weights r ON r.id = h.weight_id WHERE h.id = -1 AND r.w > (SELECT w FROM weights)
-- returns: 0

-- tables: a virtual column
-- since: 18
CREATE TABLE packs(id int PRIMARY KEY, total int, qty int, unit int GENERATED ALWAYS AS (total / qty) VIRTUAL);
INSERT INTO packs SELECT i, 100, i FROM generate_series(1, 3000) i;
CREATE TABLE hits(id int PRIMARY KEY, pack_id int NOT NULL, pad text);
INSERT INTO hits SELECT i, 2 + i % 2000, repeat('x', 50) FROM generate_series(1, 6000) i;
CREATE INDEX ON hits(pack_id);
ANALYZE packs, hits;
-- then: INSERT INTO packs VALUES (3001, 100, 0)
-- query: SELECT h.id FROM hits h JOIN packs p ON p.id = h.pack_id WHERE h.id = 7 AND p.unit > 1
-- returns: 7
-- query: SELECT count(*) FROM packs WHERE qty > 0 AND unit < 1
-- returns: 2900
-- query: SELECT min(unit) FROM packs WHERE qty > 0
-- returns: 0

-- tables: dates that do not fit in a timestamp
CREATE TABLE days(id int PRIMARY KEY, kind text, d date NOT NULL);
INSERT INTO days SELECT i, CASE WHEN i % 100 = 0 THEN 'test' ELSE 'real' END, date '2024-01-01' + i FROM generate_series(1, 2000) i;
UPDATE days SET kind = 'open', d = '5874897-12-31' WHERE id > 900;
ANALYZE days;
-- query: SELECT count(*) FROM days WHERE kind = 'real' AND d + 30 < '2024-03-01'
-- returns: 29
-- query: SELECT count(*) FROM days WHERE kind = 'real' AND d::timestamp < '2024-01-31'
-- returns: 29
-- query: SELECT count(*) FROM days WHERE kind = 'real' AND date_trunc('month', d) < '2024-02-01'
-- returns: 30
-- query: SELECT count(*) FROM days WHERE kind = 'real' AND date_part('epoch', d) < 1704240000
-- returns: 1

-- tables: values at the ends of the calendar
CREATE TABLE events(ts timestamp NOT NULL);
INSERT INTO events SELECT timestamp '2024-01-01' + i * interval '1 hour' FROM generate_series(1, 2000) i;
CREATE INDEX ON events(ts);
ALTER TABLE events ADD tz timestamptz;
UPDATE events SET tz = ts;
CREATE INDEX ON events(tz);
ANALYZE events;
-- query: SELECT count(*) FROM events WHERE ts::date <= $1
-- with: 294276-12-31
-- returns: 2000
-- query: SELECT count(*) FROM events WHERE ts::date <= $1
-- with: 5874897-12-31
-- returns: 2000
-- query: SELECT count(*) FROM events WHERE ts::date <= $1
-- with: 2024-01-02
-- returns: 47
-- query: SELECT count(*) FROM events WHERE tz::date >= $1
-- with: 4714-11-24 BC
-- returns: 2000
-- query: SELECT count(*) FROM events WHERE tz::date BETWEEN '4714-11-24 BC' AND '294276-12-31'
-- returns: 2000
-- query: SELECT count(*) FROM events WHERE date_trunc('day', ts) <= $1::timestamptz
-- with: 294276-12-31 00:00Z
-- returns: 2000

-- tables: text that is equal in its collation, but not identical
CREATE COLLATION ci (provider = icu, locale = 'und-u-ks-level2', deterministic = false);
CREATE TABLE shops(sku int, city text COLLATE ci);
INSERT INTO shops VALUES (1, 'paris'), (1, 'PARIS'), (2, 'rome');
ANALYZE shops;
-- query: SELECT sku, city FROM shops GROUP BY sku, city ORDER BY 1
-- returns: 1, paris; 2, rome

-- tables: equal values that are not identical
CREATE TABLE plans(sku int, price numeric, term interval, rate float8, code bpchar);
INSERT INTO plans VALUES (1, 1.0, '1 mon', 0, 'a'), (1, 1.00, '30 days', '-0', 'a '), (2, 2, '1 day', 1, 'b');
ANALYZE plans;
-- query: SELECT sku, price, date '2024-02-01' + term AS due FROM plans GROUP BY sku, price, term ORDER BY 1
-- returns: 1, 1.0, 2024-03-01 00:00:00; 2, 2, 2024-02-02 00:00:00
-- query: SELECT DISTINCT sku, rate FROM plans ORDER BY 1
-- returns: 1, 0; 2, 1
-- query: SELECT sku, octet_length(code) FROM plans GROUP BY sku, code ORDER BY 1
-- returns: 1, 1; 2, 1

-- tables: the greatest of equal values
CREATE TABLE terms(id int PRIMARY KEY, term interval);
INSERT INTO terms VALUES (1, '1 day'), (3, '1 mon'), (2, '30 days');
-- query: SELECT max(term) FROM terms
-- returns: 30 days

-- tables: a foreign key whose triggers are disabled on a partition
CREATE TABLE cal(k int PRIMARY KEY, y int NOT NULL);
INSERT INTO cal SELECT i * 2, i / 10 FROM generate_series(1, 100) i;
CREATE TABLE sales(id int, k int REFERENCES cal) PARTITION BY RANGE (id);
CREATE TABLE sales1 PARTITION OF sales DEFAULT;
ALTER TABLE sales1 DISABLE TRIGGER ALL;
INSERT INTO sales SELECT i, i FROM generate_series(1, 200) i;
ANALYZE cal, sales;
-- query: SELECT count(*) FROM sales JOIN cal USING (k) WHERE cal.y = 3
-- returns: 10

-- tables: a band, with rows and values at the ends of their types
CREATE TABLE log(id bigint PRIMARY KEY, kind int, at timestamptz NOT NULL, ms bigint NOT NULL, n int NOT NULL);
INSERT INTO log SELECT i, 0, timestamptz '2024-01-01 00:00Z' + (i * 60 - i % 2 * 90) * interval '1 second', i * 60 - i % 2 * 90, i * 60 - i % 2 * 90 FROM generate_series(1, 2000) i;
ANALYZE log;
-- then: INSERT INTO log VALUES (-9223372036854775808, 1, '4714-11-24 00:00Z BC', -9223372036854775808, -2147483648), (9223372036854775807, 2, '294276-12-31 23:59Z', 9223372036854775807, 2147483647)
-- query: SELECT kind FROM log WHERE kind = 1 ORDER BY at DESC LIMIT 1
-- gives: limit-range
-- returns: 1
-- query: SELECT kind FROM log WHERE kind = 2 ORDER BY at LIMIT 1
-- gives: limit-range
-- returns: 2
-- query: SELECT kind FROM log WHERE kind = 1 ORDER BY ms DESC LIMIT 1
-- gives: limit-range
-- returns: 1
-- query: SELECT kind FROM log WHERE kind = 2 ORDER BY ms LIMIT 1
-- gives: limit-range
-- returns: 2
-- query: SELECT kind FROM log WHERE kind = 1 ORDER BY n DESC LIMIT 1
-- gives: limit-range
-- returns: 1
-- query: SELECT kind FROM log WHERE kind = 2 ORDER BY n LIMIT 1
-- gives: limit-range
-- returns: 2
-- query: SELECT count(*) FROM log WHERE at >= $1
-- with: 4714-11-24 00:00Z BC
-- gives: carry-range
-- returns: 2002
-- query: SELECT count(*) FROM log WHERE at <= $1
-- with: 294276-12-31 23:59Z
-- gives: carry-range
-- returns: 2002
-- query: SELECT count(*) FROM log WHERE at < $1::date
-- with: 5874897-12-31
-- gives: carry-range
-- returns: 2002
-- query: SELECT count(*) FROM log WHERE at > $1
-- with: 2024-01-02 09:18Z
-- gives: carry-range
-- returns: 2
-- query: SELECT count(*) FROM log WHERE ms >= $1
-- with: -9223372036854775808
-- gives: carry-range
-- returns: 2002
-- query: SELECT count(*) FROM log WHERE n <= 2147483647
-- gives: carry-range
-- returns: 2002
-- query: SELECT count(*) FROM log WHERE extract(epoch FROM at) > 1704187080
-- gives: carry-range
-- returns: 2
-- query: SELECT id FROM log ORDER BY at DESC LIMIT $1 OFFSET 2001
-- with: 9223372036854775807
-- gives: limit-range
-- returns: -9223372036854775808

-- tables: a band on a key with no min, and on partitions
CREATE TABLE grants(id uuid PRIMARY KEY, n int, at timestamp NOT NULL);
INSERT INTO grants SELECT lpad(to_hex(i), 32, '0')::uuid, i, timestamp '2024-01-01' + (i * 60 - i % 2 * 90) * interval '1 second' FROM generate_series(1, 2000) i;
CREATE TABLE entries(seq int NOT NULL, at timestamp NOT NULL) PARTITION BY RANGE (seq);
CREATE TABLE entries1 PARTITION OF entries FOR VALUES FROM (0) TO (1000);
CREATE TABLE entries2 PARTITION OF entries DEFAULT;
INSERT INTO entries SELECT n, at FROM grants;
CREATE TABLE blobs(id int NOT NULL, at timestamp NOT NULL) PARTITION BY RANGE (at);
CREATE TABLE blobs1 PARTITION OF blobs FOR VALUES FROM (MINVALUE) TO ('2024-01-01 16:40') WITH (fillfactor = 10);
CREATE TABLE blobs2 PARTITION OF blobs DEFAULT WITH (fillfactor = 10);
INSERT INTO blobs SELECT n, at FROM grants;
CREATE INDEX ON blobs (id);
ANALYZE grants, entries, blobs;
-- query: SELECT id FROM blobs WHERE id IN (1000, 1001, 1002) ORDER BY id
-- gives: partition-range
-- returns: 1000; 1001; 1002
-- query: SELECT n FROM grants WHERE at <= '2024-01-01 10:00' ORDER BY at DESC LIMIT 3
-- gives: limit-range
-- returns: 600; 601; 598
-- query: SELECT count(*) FROM entries WHERE at BETWEEN '2024-01-01 16:30' AND '2024-01-01 16:50'
-- gives: carry-range
-- returns: 21

-- tables: an order that holds only because a key is fixed
CREATE TABLE orders(id int PRIMARY KEY, account int NOT NULL, at int NOT NULL, UNIQUE (id, account));
INSERT INTO orders SELECT i, i * 37 % 101, i * 53 % 103 FROM generate_series(1, 200) i;
ANALYZE orders;
-- query: SELECT id FROM orders WHERE id = 97 AND at BETWEEN 90 AND 99
-- returns: 97

-- tables: two values that sort otherwise in the column's collation
CREATE TABLE names(name text COLLATE "en-x-icu" NOT NULL, id int NOT NULL);
CREATE TABLE codes(name text COLLATE "C" NOT NULL, id int NOT NULL);
INSERT INTO names VALUES ('a', 1), ('B', 2), ('c', 3);
INSERT INTO codes TABLE names;
CREATE INDEX ON names (name, id);
CREATE INDEX ON codes (name, id);
-- query: SELECT id FROM names WHERE name > 'B' OR name = 'a' AND id > 0 ORDER BY id
-- returns: 1; 3
-- query: SELECT id FROM codes WHERE name > 'a' OR name = 'B' AND id > 0 ORDER BY id
-- returns: 2; 3

-- tables: sets that no call shows
CREATE TABLE posts(id int PRIMARY KEY, at timestamp NOT NULL);
INSERT INTO posts SELECT i, timestamp '2024-01-01' + (i * 60 - i % 2 * 90) * interval '1 second' FROM generate_series(1, 2000) i;
CREATE FUNCTION marks(posts) RETURNS SETOF int LANGUAGE sql IMMUTABLE AS 'SELECT $1.id WHERE $1.id % 500 = 0';
CREATE FUNCTION multiple(int, int) RETURNS SETOF int LANGUAGE sql IMMUTABLE AS 'SELECT $1 WHERE $1 % $2 = 0';
CREATE OPERATOR %% (leftarg = int, rightarg = int, function = multiple);
ANALYZE posts;
-- query: SELECT p.marks FROM posts p ORDER BY at DESC LIMIT 3
-- returns: 2000; 1500; 1000
-- query: SELECT (p).marks FROM posts p ORDER BY at DESC LIMIT 3
-- returns: 2000; 1500; 1000
-- query: SELECT id %% 500 FROM posts ORDER BY at DESC LIMIT 3
-- returns: 2000; 1500; 1000

-- tables: writes after a band has broken
CREATE TABLE posts(id int PRIMARY KEY, at timestamp NOT NULL);
INSERT INTO posts SELECT i, timestamp '2024-01-01' + (i * 60 - i % 2 * 90) * interval '1 second' FROM generate_series(1, 2000) i;
CREATE VIEW queue WITH (security_barrier) AS SELECT id FROM posts ORDER BY at;
CREATE FUNCTION queued() RETURNS SETOF int LANGUAGE plpgsql STABLE AS 'BEGIN RETURN QUERY TABLE queue; END';
CREATE TABLE tally(id int PRIMARY KEY, n int);
INSERT INTO tally VALUES (1, 5000), (10, 0);
ANALYZE posts, tally;
-- then: INSERT INTO posts VALUES (5000, '2023-01-01')
-- query: WITH gone AS (DELETE FROM tally WHERE id IN (SELECT p.count FROM posts p WHERE at < '2024-01-01 00:10') RETURNING id) SELECT count(*) FROM gone
-- returns: 0
-- query: WITH old AS (SELECT id FROM posts WHERE at < '2024-01-01 00:10') INSERT INTO tally SELECT id, 0 FROM old WHERE id = 1 ON CONFLICT (id) DO UPDATE SET n = tally.n WHERE tally.n NOT IN (TABLE old) RETURNING id
-- returns
-- query: UPDATE posts SET at = at WHERE id IN (SELECT id FROM (SELECT id FROM queue WHERE id IN (SELECT id FROM posts WHERE at < '2024-01-01 00:10')) s LIMIT 1) RETURNING id
-- returns: 5000
-- query: UPDATE posts SET at = at WHERE id IN (SELECT n FROM queued() n WHERE EXISTS (SELECT FROM posts WHERE id + 0 = n AND at < '2024-01-01 00:10' OFFSET 0) LIMIT 1) RETURNING id
-- returns: 5000

-- tables: an output that fails on a row after the LIMIT
CREATE TABLE pulses(id int PRIMARY KEY, source int NOT NULL, n int NOT NULL);
INSERT INTO pulses SELECT i, i % 2, 1995 - i FROM generate_series(1, 2000) i;
CREATE INDEX ON pulses (source, n);
ANALYZE pulses;
-- query: SELECT 100 / n FROM pulses WHERE source = 1 ORDER BY id DESC LIMIT 2
-- returns: -25; -50
-- query: SELECT n, id / 10 AS tens FROM pulses WHERE source = 1 ORDER BY id DESC, 2 LIMIT 2
-- gives: limit-range
-- returns: -4, 199; -2, 199
-- query: SELECT DISTINCT ON (source) source, 100 / (n + 4) FROM pulses ORDER BY source, n LIMIT 1
-- returns: 0, -100
-- query: SELECT source, min(n) FROM pulses GROUP BY source ORDER BY source LIMIT 1
-- gives: skip-scan
-- returns: 0, -5

-- tables: a list that rounds its values
CREATE TABLE levels(depth real NOT NULL, n int NOT NULL) PARTITION BY RANGE (n);
CREATE TABLE levels1 PARTITION OF levels FOR VALUES FROM (0) TO (1000) WITH (fillfactor = 10);
CREATE TABLE levels2 PARTITION OF levels DEFAULT WITH (fillfactor = 10);
INSERT INTO levels SELECT i / 10.0, i + 300 * (i > 7)::int FROM generate_series(1, 2000) i;
CREATE INDEX ON levels (depth);
ANALYZE levels;
-- query: SELECT n FROM levels WHERE depth IN (0.7, 0.9) ORDER BY n
-- returns: 7; 309
-- query: SELECT n FROM levels WHERE depth IN ('0.7', '0.9') ORDER BY n
-- gives: partition-range
-- returns: 7; 309

-- tables: a format in mixed case
CREATE TABLE events(ts timestamp PRIMARY KEY);
INSERT INTO events SELECT timestamp '2024-01-01' + i * interval '1 day' FROM generate_series(0, 99) i;
-- query: SELECT count(*) FROM events WHERE to_char(ts, 'YYYY-Mm') > '2024-03'
-- returns: 100
-- query: SELECT count(*) FROM events WHERE to_char(ts, 'yyyy-MM') > '2024-03'
-- gives: expression-range
-- returns: 9
