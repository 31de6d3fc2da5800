-- The tables that the cases in rules/ share. Each has rows that make its traps real.
CREATE TABLE events AS
SELECT i::bigint AS id,
       timestamp '2024-03-01' + i * interval '20 min' AS created_at,
       timestamptz '2024-03-01 00:00+00' + i * interval '20 min' AS stamped,
       (timestamp '2024-03-01' + i * interval '20 min')::date AS day,
       -i AS countdown,
       CASE WHEN i <= 990 THEN i * 2 END AS receipt,
       CASE WHEN i > 10 THEN -i END AS balance,
       CASE WHEN i = 777 THEN 0 ELSE i END AS almost,
       i * 7 % 10 AS account,
       i * 37 % 101 AS cents,
       to_char(i, 'FM0000') AS code
FROM generate_series(1, 1000) i;
ALTER TABLE events ADD PRIMARY KEY (id), ALTER countdown SET NOT NULL;

CREATE TABLE calendar AS
SELECT 10 * (d::date - date '2020-01-01') AS sk, d::date AS day, extract(year FROM d)::int AS year,
       extract(quarter FROM d)::int AS quarter, extract(month FROM d)::int AS month,
       to_char(d, 'Mon')::varchar(3) AS month_name, extract(month FROM d) > 6 AS late,
       md5(to_char(d, 'Mon'))::uuid AS month_id, 'AD'::text AS era
FROM generate_series(timestamp '2020-01-01', '2022-12-31', '1 day') d;
ALTER TABLE calendar ADD PRIMARY KEY (sk);
CREATE INDEX ON calendar (year, month);

CREATE TABLE sales AS SELECT nullif(10 * (i / 5), 500) AS sk, i % 7 AS store, i % 997 AS cents FROM generate_series(0, 5400) i;
ALTER TABLE sales ADD FOREIGN KEY (sk) REFERENCES calendar;
CREATE INDEX ON sales USING brin (sk);

-- No foreign key, and every tenth row has no day in calendar.
CREATE TABLE refunds AS SELECT 10 * (i / 5) + (i % 10 = 0)::int AS sk, i % 97 AS cents FROM generate_series(0, 5400) i;
CREATE INDEX ON refunds (sk);

-- seq orders at only within a tenant.
CREATE TABLE logins AS SELECT i % 3 AS tenant, i / 3 AS seq, i / 3 + 1000 * (i % 3) AS at FROM generate_series(0, 299) i;
ALTER TABLE logins ADD PRIMARY KEY (tenant, seq);

-- The indexed column may be NULL, in the rows that come last.
CREATE TABLE drafts AS SELECT CASE WHEN i <= 20 THEN i END AS number, least(i, 21) * 10 AS page FROM generate_series(1, 23) i;
CREATE INDEX ON drafts (number);

CREATE TABLE readings (day date NOT NULL, week int, value int) PARTITION BY RANGE (day);
CREATE TABLE readings_1 PARTITION OF readings FOR VALUES FROM ('2024-01-01') TO ('2024-02-01');
CREATE TABLE readings_2 PARTITION OF readings FOR VALUES FROM ('2024-02-01') TO ('2024-03-01');
CREATE TABLE readings_3 PARTITION OF readings FOR VALUES FROM ('2024-03-01') TO ('2024-04-01');
INSERT INTO readings SELECT date '2024-01-01' + i / 100, i / 700, i FROM generate_series(0, 8999) i;

CREATE TABLE visits AS SELECT created_at, stamped, day, cents FROM events;
CREATE INDEX ON visits (created_at);
CREATE INDEX ON visits (stamped);
CREATE INDEX ON visits (day);

CREATE TABLE members (badge int UNIQUE, email text NOT NULL UNIQUE, team text);
INSERT INTO members VALUES (1, 'a', 'red'), (NULL, 'b', 'red'), (NULL, 'c', 'blue');

CREATE TABLE zones (id int PRIMARY KEY, code int, label text);
INSERT INTO zones VALUES (1, 7, 'seven'), (2, NULL, 'none');

-- The child's rows are covered by neither the key nor the order.
CREATE TABLE parents (id int PRIMARY KEY, born int);
CREATE TABLE children () INHERITS (parents);
INSERT INTO parents VALUES (1, 10), (2, 20);
INSERT INTO children VALUES (1, 30);

-- In bytes, the names are in the order of id. In English, they are not.
CREATE TABLE words (id int PRIMARY KEY, name text COLLATE "C", padded varchar(5));
INSERT INTO words VALUES (1, 'B', 'a '), (2, 'a', 'a'), (3, 'c', 'b');

CREATE TABLE "Odd ""Table""" ("The Key" int PRIMARY KEY, "select" int, lo int, mid int, early int);
INSERT INTO "Odd ""Table""" SELECT i, i / 2, -i, -i, -i FROM generate_series(-20, 20) i;

CREATE TABLE extremes (id bigint PRIMARY KEY, n int);
INSERT INTO extremes VALUES (-9223372036854775808, 1), (-1, 2), (9223372036854775806, 3), (9223372036854775807, 4);

-- Some rows cannot be cast or multiplied, and the domain sorts unlike its column.
SELECT format('CREATE DOMAIN english AS text COLLATE %I', coalesce(min(collname), 'C'))
FROM pg_collation WHERE collname = 'en-x-icu' \gexec
CREATE TABLE lots (id int PRIMARY KEY, size int, code text, kind int, label english COLLATE "C");
INSERT INTO lots SELECT i, i * 100000, CASE WHEN i <= 20 THEN i::text ELSE 'n/a' END, i % 2, (ARRAY['a', 'B'])[i % 2 + 1]
FROM generate_series(1, 500) i;
CREATE TABLE bids AS SELECT i AS id, i % 20 + 1 AS lot FROM generate_series(1, 3000) i;
CREATE INDEX ON bids (lot);

CREATE VIEW recent AS SELECT id, created_at FROM events;
CREATE SEQUENCE tickets;
ANALYZE;

-- A table of unknown size is searched by bisection.
UPDATE pg_class SET relpages = 0 WHERE relname IN ('extremes', 'Odd "Table"');
