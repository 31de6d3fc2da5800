-- Format version 1. It runs with the state's schema as the search path.

CREATE TABLE pgorder_state (
    only_row       boolean PRIMARY KEY DEFAULT true CHECK (only_row),
    format_version integer NOT NULL,
    source         jsonb   NOT NULL DEFAULT '{}'
);
INSERT INTO pgorder_state (format_version) VALUES (1);

CREATE TABLE runs (
    id        bigint PRIMARY KEY,
    started   timestamptz NOT NULL,
    scheduled timestamptz,
    finished  timestamptz,
    totals    jsonb NOT NULL
);

CREATE TABLE results (
    schema_name text    NOT NULL,
    table_name  text    NOT NULL,
    run         bigint  NOT NULL REFERENCES runs,
    baseline    boolean NOT NULL,
    gone        boolean NOT NULL,
    record      jsonb   NOT NULL,
    PRIMARY KEY (schema_name, table_name, run)
);
CREATE INDEX ON results (run);

CREATE VIEW latest_results AS
SELECT *
FROM results
WHERE (schema_name, table_name, run) IN (
    SELECT schema_name, table_name, max(run) FROM results GROUP BY schema_name, table_name);

CREATE VIEW dependencies AS
SELECT r.schema_name, r.table_name, d.rule, d.status,
       d.strong IS TRUE OR d.configured IS TRUE OR d.rewrites IS NOT NULL AS watched,
       d.paused IS TRUE AS paused,
       d.since, d.runs, d.confirmed, coalesce(d.breaks, 0) AS breaks,
       (d.violation ->> 'rows')::bigint AS violating_rows, d.rewrites
FROM latest_results AS r,
     jsonb_to_recordset(nullif(r.record -> 'ledger', 'null')) AS d (
         rule text, status text, strong boolean, configured boolean, rewrites text[], paused boolean,
         since timestamptz, runs integer, confirmed timestamptz, breaks integer, violation jsonb)
WHERE NOT r.gone;

CREATE VIEW drift AS
SELECT r.run, runs.started, r.schema_name, r.table_name, kind.name AS change,
       item ->> 'rule' AS rule, item AS detail
FROM results AS r
JOIN runs ON runs.id = r.run,
     unnest(ARRAY['broken', 'mended', 'new']) AS kind (name),
     jsonb_array_elements(r.record -> 'drift' -> kind.name) AS item
UNION ALL
SELECT r.run, runs.started, r.schema_name, r.table_name, item ->> 'kind', NULL, item
FROM results AS r
JOIN runs ON runs.id = r.run,
     jsonb_array_elements(r.record -> 'drift' -> 'changes') AS item;
