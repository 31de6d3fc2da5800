-- A nightly state of format version 1, as pg_dump writes it, without River's tables.
-- Every release must open it: never edit it, and add a new sample for a new version.
CREATE SCHEMA pgorder;
SELECT pg_catalog.set_config('search_path', '', false);
CREATE TABLE pgorder.results (
    schema_name text NOT NULL,
    table_name text NOT NULL,
    run bigint NOT NULL,
    baseline boolean NOT NULL,
    gone boolean NOT NULL,
    record jsonb NOT NULL
);
CREATE VIEW pgorder.latest_results AS
 SELECT results.schema_name,
    results.table_name,
    results.run,
    results.baseline,
    results.gone,
    results.record
   FROM pgorder.results
  WHERE ((results.schema_name, results.table_name, results.run) IN ( SELECT results_1.schema_name,
            results_1.table_name,
            max(results_1.run) AS max
           FROM pgorder.results results_1
          GROUP BY results_1.schema_name, results_1.table_name));
CREATE VIEW pgorder.dependencies AS
 SELECT r.schema_name,
    r.table_name,
    d.rule,
    d.status,
    ((d.strong IS TRUE) OR (d.configured IS TRUE) OR (d.rewrites IS NOT NULL)) AS watched,
    (d.paused IS TRUE) AS paused,
    d.since,
    d.runs,
    d.confirmed,
    COALESCE(d.breaks, 0) AS breaks,
    ((d.violation ->> 'rows'::text))::bigint AS violating_rows,
    d.rewrites
   FROM pgorder.latest_results r,
    LATERAL jsonb_to_recordset(NULLIF((r.record -> 'ledger'::text), 'null'::jsonb)) d(rule text, status text, strong boolean, configured boolean, rewrites text[], paused boolean, since timestamp with time zone, runs integer, confirmed timestamp with time zone, breaks integer, violation jsonb)
  WHERE (NOT r.gone);
CREATE TABLE pgorder.runs (
    id bigint NOT NULL,
    started timestamp with time zone NOT NULL,
    scheduled timestamp with time zone,
    finished timestamp with time zone,
    totals jsonb NOT NULL
);
CREATE VIEW pgorder.drift AS
 SELECT r.run,
    runs.started,
    r.schema_name,
    r.table_name,
    kind.name AS change,
    (item.value ->> 'rule'::text) AS rule,
    item.value AS detail
   FROM (pgorder.results r
     JOIN pgorder.runs ON ((runs.id = r.run))),
    unnest(ARRAY['broken'::text, 'mended'::text, 'new'::text]) kind(name),
    LATERAL jsonb_array_elements(((r.record -> 'drift'::text) -> kind.name)) item(value)
UNION ALL
 SELECT r.run,
    runs.started,
    r.schema_name,
    r.table_name,
    (item.value ->> 'kind'::text) AS change,
    NULL::text AS rule,
    item.value AS detail
   FROM (pgorder.results r
     JOIN pgorder.runs ON ((runs.id = r.run))),
    LATERAL jsonb_array_elements(((r.record -> 'drift'::text) -> 'changes'::text)) item(value);
CREATE TABLE pgorder.pgorder_state (
    only_row boolean DEFAULT true NOT NULL,
    format_version integer NOT NULL,
    source jsonb DEFAULT '{}'::jsonb NOT NULL,
    CONSTRAINT pgorder_state_only_row_check CHECK (only_row)
);
INSERT INTO pgorder.pgorder_state VALUES (true, 1, '{"system": "7721210217893281873", "database": "shop"}');
INSERT INTO pgorder.results VALUES ('public', 'Old Log', 1, true, false, '{"run": 1, "name": "Old Log", "drift": {"name": "Old Log", "schema": "public", "seconds": 0.12, "watched": 0, "rows_read": 0}, "layout": {"oid": 23074, "columns": [{"name": "a", "type": "integer", "number": 1}]}, "ledger": [{"rule": "public.\"Old Log\": a is always one value", "runs": 1, "claim": "a is always one value", "since": "2026-12-20T02:47:08.154Z", "status": "holds", "confirmed": "2026-12-20T02:47:08.154Z"}], "schema": "public", "profile": {"kind": "table", "name": "Old Log", "levels": [{"nodes": 1, "context": 0, "seconds": 0.000116814, "candidates": 0, "dependencies": 1}], "schema": "public", "columns": [{"name": "a", "type": "integer"}], "seconds": {"read": 0.001544522, "discover": 0.005155204}, "complete": true, "rows_read": 0, "dependencies": [{"kind": "constant", "column": "a", "context": [], "evidence": "full"}], "skipped_columns": null, "searched_context": 0}, "baseline": true, "format_version": 1}');
INSERT INTO pgorder.results VALUES ('public', 'events', 1, true, false, '{"run": 1, "name": "events", "drift": {"name": "events", "schema": "public", "seconds": 0.177, "watched": 3, "rows_read": 2000}, "layout": {"oid": 23067, "columns": [{"name": "id", "type": "integer", "number": 1}, {"name": "day", "type": "date", "number": 2}, {"name": "zip", "type": "integer", "number": 3}, {"name": "city", "type": "text", "number": 4}]}, "ledger": [{"rule": "public.events: id orders day", "runs": 1, "claim": "id orders day", "since": "2026-12-20T02:47:08.154Z", "status": "holds", "strong": true, "rewrites": ["slow.sql:3 order-by-index"], "confirmed": "2026-12-20T02:47:08.154Z"}, {"rule": "public.events: zip determines city", "runs": 1, "claim": "zip determines city", "since": "2026-12-20T02:47:08.154Z", "status": "holds", "strong": true, "confirmed": "2026-12-20T02:47:08.154Z"}, {"rule": "public.events: id is a key", "runs": 1, "claim": "id is a key", "since": "2026-12-20T02:47:08.154Z", "status": "holds", "strong": true, "confirmed": "2026-12-20T02:47:08.154Z"}, {"rule": "public.events: (day, zip) is a key", "runs": 1, "claim": "(day, zip) is a key", "since": "2026-12-20T02:47:08.154Z", "status": "holds", "confirmed": "2026-12-20T02:47:08.154Z"}], "schema": "public", "profile": {"keys": [{"columns": ["id"], "evidence": "full"}, {"columns": ["day", "zip"], "evidence": "full"}], "kind": "table", "name": "events", "levels": [{"nodes": 1, "context": 0, "seconds": 0.00023296, "candidates": 16, "dependencies": 1}, {"nodes": 4, "context": 1, "seconds": 0.000184223, "candidates": 34, "dependencies": 4}, {"nodes": 2, "context": 2, "seconds": 0.001038, "candidates": 5, "dependencies": 1}], "schema": "public", "columns": [{"name": "id", "type": "integer", "distinct": 2000, "not_null": true}, {"name": "day", "type": "date", "distinct": 101}, {"name": "zip", "type": "integer", "distinct": 50}, {"name": "city", "type": "text", "distinct": 9}], "indexes": [{"keys": [{"column": "id"}], "name": "events_pkey", "method": "btree", "unique": true, "primary": true, "constraint": true}], "seconds": {"read": 0.008272294, "discover": 0.010958863}, "complete": true, "rows_read": 2000, "dependencies": [{"kind": "compatible", "left": "id", "right": "day", "context": [], "evidence": "full", "surprise": 12949.6, "direction": "same", "tested_rows": 2000}, {"kind": "constant", "column": "day", "context": ["id"], "evidence": "full"}, {"kind": "constant", "column": "zip", "context": ["id"], "evidence": "full"}, {"kind": "constant", "column": "city", "context": ["id"], "evidence": "full"}, {"kind": "constant", "column": "city", "context": ["zip"], "evidence": "full", "surprise": 6181.3, "tested_rows": 2000}, {"kind": "constant", "column": "id", "context": ["day", "zip"], "evidence": "full"}], "skipped_columns": null, "searched_context": 2}, "baseline": true, "format_version": 1}');
INSERT INTO pgorder.results VALUES ('public', 'Old Log', 2, false, true, '{"run": 2, "gone": true, "name": "Old Log", "drift": {"name": "Old Log", "schema": "public", "changes": [{"kind": "table_dropped"}], "seconds": 0.007, "skipped": "no longer exists", "watched": 0, "rows_read": 0}, "layout": {"oid": 23074, "columns": [{"name": "a", "type": "integer", "number": 1}]}, "ledger": [{"rule": "public.\"Old Log\": a is always one value", "runs": 1, "claim": "a is always one value", "since": "2026-12-20T02:47:08.154Z", "status": "holds", "confirmed": "2026-12-20T02:47:08.154Z"}], "schema": "public", "profile": {"kind": "table", "name": "Old Log", "levels": [{"nodes": 1, "context": 0, "seconds": 0.000116814, "candidates": 0, "dependencies": 1}], "schema": "public", "columns": [{"name": "a", "type": "integer"}], "seconds": {"read": 0.001544522, "discover": 0.005155204}, "complete": true, "rows_read": 0, "dependencies": [{"kind": "constant", "column": "a", "context": [], "evidence": "full"}], "skipped_columns": null, "searched_context": 0}, "format_version": 1}');
INSERT INTO pgorder.results VALUES ('public', 'events', 2, false, false, '{"run": 2, "name": "events", "drift": {"name": "events", "broken": [{"rule": "public.events: zip determines city", "runs": 1, "claim": "zip determines city", "since": "2026-12-20T02:47:09.627Z", "breaks": 1, "status": "accepted", "strong": true, "confirmed": "2026-12-20T02:47:09.627Z", "violation": {"rows": 1, "examples": ["id = 9"], "table_rows": 2000}}], "schema": "public", "seconds": 0.472, "watched": 2, "rows_read": 2000}, "layout": {"oid": 23067, "columns": [{"name": "id", "type": "integer", "number": 1}, {"name": "day", "type": "date", "number": 2}, {"name": "zip", "type": "integer", "number": 3}, {"name": "city", "type": "text", "number": 4}]}, "ledger": [{"rule": "public.events: id orders day", "runs": 2, "claim": "id orders day", "since": "2026-12-20T02:47:08.154Z", "status": "holds", "strong": true, "rewrites": ["slow.sql:3 order-by-index"], "confirmed": "2026-12-20T02:47:09.627Z"}, {"rule": "public.events: zip determines city", "runs": 1, "claim": "zip determines city", "since": "2026-12-20T02:47:09.627Z", "breaks": 1, "status": "accepted", "strong": true, "confirmed": "2026-12-20T02:47:09.627Z", "violation": {"rows": 1, "examples": ["id = 9"], "table_rows": 2000}}, {"rule": "public.events: id is a key", "runs": 2, "claim": "id is a key", "since": "2026-12-20T02:47:08.154Z", "status": "holds", "strong": true, "confirmed": "2026-12-20T02:47:09.627Z"}, {"rule": "public.events: (day, zip) is a key", "runs": 2, "claim": "(day, zip) is a key", "since": "2026-12-20T02:47:08.154Z", "status": "holds", "confirmed": "2026-12-20T02:47:09.627Z"}, {"rule": "public.events: within each zip, city falls as id rises", "runs": 2, "claim": "within each zip, city falls as id rises", "since": "2026-12-20T02:47:08.154Z", "status": "holds", "confirmed": "2026-12-20T02:47:09.627Z"}, {"rule": "public.events: within each zip, city falls as day rises", "runs": 2, "claim": "within each zip, city falls as day rises", "since": "2026-12-20T02:47:08.154Z", "status": "holds", "confirmed": "2026-12-20T02:47:09.627Z"}], "schema": "public", "profile": {"keys": [{"columns": ["id"], "evidence": "full"}, {"columns": ["day", "zip"], "evidence": "full"}], "kind": "table", "name": "events", "levels": [{"nodes": 1, "context": 0, "seconds": 0.000250748, "candidates": 16, "dependencies": 1}, {"nodes": 4, "context": 1, "seconds": 0.000116872, "candidates": 34, "dependencies": 5}, {"nodes": 3, "context": 2, "seconds": 0.000063377, "candidates": 10, "dependencies": 2}], "schema": "public", "columns": [{"name": "id", "type": "integer", "distinct": 2000, "not_null": true}, {"name": "day", "type": "date", "distinct": 101}, {"name": "zip", "type": "integer", "distinct": 50}, {"name": "city", "type": "text", "distinct": 10}], "indexes": [{"keys": [{"column": "id"}], "name": "events_pkey", "method": "btree", "unique": true, "primary": true, "constraint": true}], "seconds": {"read": 0.008635534, "discover": 0.000877913}, "complete": true, "rows_read": 2000, "dependencies": [{"kind": "compatible", "left": "id", "right": "day", "context": [], "evidence": "full", "surprise": 12949.6, "direction": "same", "tested_rows": 2000}, {"kind": "constant", "column": "day", "context": ["id"], "evidence": "full"}, {"kind": "constant", "column": "zip", "context": ["id"], "evidence": "full"}, {"kind": "constant", "column": "city", "context": ["id"], "evidence": "full"}, {"kind": "compatible", "left": "id", "right": "city", "context": ["zip"], "evidence": "full", "surprise": 5.3, "direction": "opposite", "tested_rows": 40}, {"kind": "compatible", "left": "day", "right": "city", "context": ["zip"], "evidence": "full", "surprise": 5.3, "direction": "opposite", "tested_rows": 40}, {"kind": "constant", "column": "id", "context": ["day", "zip"], "evidence": "full"}, {"kind": "constant", "column": "city", "context": ["day", "zip"], "evidence": "full"}], "skipped_columns": null, "searched_context": 2}, "format_version": 1}');
INSERT INTO pgorder.results VALUES ('public', 'events', 3, false, false, '{"run": 3, "name": "events", "drift": {"name": "events", "broken": [{"rule": "public.events: id orders day", "runs": 1, "claim": "id orders day", "since": "2026-12-20T02:47:12.172Z", "breaks": 1, "status": "broken", "strong": true, "rewrites": ["slow.sql:3 order-by-index"], "confirmed": "2026-12-20T02:47:12.172Z", "violation": {"rows": 1, "examples": ["id = 700"], "table_rows": 2000}}, {"rule": "public.events: zip determines city", "runs": 2, "claim": "zip determines city", "since": "2026-12-20T02:47:09.627Z", "breaks": 1, "status": "accepted", "strong": true, "confirmed": "2026-12-20T02:47:12.172Z"}], "schema": "public", "seconds": 0.1, "watched": 1, "rows_read": 2000}, "layout": {"oid": 23067, "columns": [{"name": "id", "type": "integer", "number": 1}, {"name": "day", "type": "date", "number": 2}, {"name": "zip", "type": "integer", "number": 3}, {"name": "city", "type": "text", "number": 4}]}, "ledger": [{"rule": "public.events: id orders day", "runs": 1, "claim": "id orders day", "since": "2026-12-20T02:47:12.172Z", "breaks": 1, "status": "broken", "strong": true, "rewrites": ["slow.sql:3 order-by-index"], "confirmed": "2026-12-20T02:47:12.172Z", "violation": {"rows": 1, "examples": ["id = 700"], "table_rows": 2000}}, {"rule": "public.events: zip determines city", "runs": 2, "claim": "zip determines city", "since": "2026-12-20T02:47:09.627Z", "breaks": 1, "status": "accepted", "strong": true, "confirmed": "2026-12-20T02:47:12.172Z"}, {"rule": "public.events: id is a key", "runs": 3, "claim": "id is a key", "since": "2026-12-20T02:47:08.154Z", "status": "holds", "strong": true, "confirmed": "2026-12-20T02:47:12.172Z"}, {"rule": "public.events: (day, zip) is a key", "runs": 3, "claim": "(day, zip) is a key", "since": "2026-12-20T02:47:08.154Z", "status": "holds", "confirmed": "2026-12-20T02:47:12.172Z"}, {"rule": "public.events: within each zip, city falls as id rises", "runs": 3, "claim": "within each zip, city falls as id rises", "since": "2026-12-20T02:47:08.154Z", "status": "holds", "confirmed": "2026-12-20T02:47:12.172Z"}, {"rule": "public.events: within each zip, city falls as day rises", "runs": 3, "claim": "within each zip, city falls as day rises", "since": "2026-12-20T02:47:08.154Z", "status": "holds", "confirmed": "2026-12-20T02:47:12.172Z"}], "schema": "public", "profile": {"keys": [{"columns": ["id"], "evidence": "full"}, {"columns": ["day", "zip"], "evidence": "full"}], "kind": "table", "name": "events", "levels": [{"nodes": 1, "context": 0, "seconds": 0.000263996, "candidates": 16, "dependencies": 0}, {"nodes": 4, "context": 1, "seconds": 0.000328565, "candidates": 36, "dependencies": 5}, {"nodes": 3, "context": 2, "seconds": 0.000261919, "candidates": 11, "dependencies": 2}], "schema": "public", "columns": [{"name": "id", "type": "integer", "distinct": 2000, "not_null": true}, {"name": "day", "type": "date", "distinct": 102}, {"name": "zip", "type": "integer", "distinct": 50}, {"name": "city", "type": "text", "distinct": 10}], "indexes": [{"keys": [{"column": "id"}], "name": "events_pkey", "method": "btree", "unique": true, "primary": true, "constraint": true}], "seconds": {"read": 0.006219415, "discover": 0.00144122}, "complete": true, "rows_read": 2000, "dependencies": [{"kind": "constant", "column": "day", "context": ["id"], "evidence": "full"}, {"kind": "constant", "column": "zip", "context": ["id"], "evidence": "full"}, {"kind": "constant", "column": "city", "context": ["id"], "evidence": "full"}, {"kind": "compatible", "left": "id", "right": "city", "context": ["zip"], "evidence": "full", "surprise": 5.3, "direction": "opposite", "tested_rows": 40}, {"kind": "compatible", "left": "day", "right": "city", "context": ["zip"], "evidence": "full", "surprise": 5.3, "direction": "opposite", "tested_rows": 40}, {"kind": "constant", "column": "id", "context": ["day", "zip"], "evidence": "full"}, {"kind": "constant", "column": "city", "context": ["day", "zip"], "evidence": "full"}], "skipped_columns": null, "searched_context": 2}, "format_version": 1}');
INSERT INTO pgorder.runs VALUES (1, '2026-12-20 02:47:08.154+00', NULL, '2026-12-20 02:47:08.751+00', '{"new": 0, "quiet": 0, "alerts": 0, "failed": 0, "mended": 0, "tables": 2, "changes": 0, "watched": 3, "accepted": 0, "warnings": 0}');
INSERT INTO pgorder.runs VALUES (2, '2026-12-20 02:47:09.627+00', NULL, '2026-12-20 02:47:10.568+00', '{"new": 0, "quiet": 0, "alerts": 0, "failed": 0, "mended": 0, "tables": 1, "changes": 1, "watched": 2, "accepted": 1, "warnings": 0}');
INSERT INTO pgorder.runs VALUES (3, '2026-12-20 02:47:12.172+00', NULL, '2026-12-20 02:47:12.69+00', '{"new": 0, "quiet": 0, "alerts": 1, "failed": 0, "mended": 0, "tables": 1, "changes": 0, "watched": 1, "accepted": 1, "warnings": 0}');
ALTER TABLE ONLY pgorder.pgorder_state
    ADD CONSTRAINT pgorder_state_pkey PRIMARY KEY (only_row);
ALTER TABLE ONLY pgorder.results
    ADD CONSTRAINT results_pkey PRIMARY KEY (schema_name, table_name, run);
ALTER TABLE ONLY pgorder.runs
    ADD CONSTRAINT runs_pkey PRIMARY KEY (id);
CREATE INDEX results_run_idx ON pgorder.results USING btree (run);
ALTER TABLE ONLY pgorder.results
    ADD CONSTRAINT results_run_fkey FOREIGN KEY (run) REFERENCES pgorder.runs(id);
