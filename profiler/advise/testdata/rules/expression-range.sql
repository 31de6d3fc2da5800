-- case: a cast to date
SELECT cents FROM visits WHERE created_at::date = '2024-03-05';
-- gives: AND created_at >= '2024-03-05'::date AND created_at <= '2024-03-05'::date + interval '1 day'
-- always equal

-- case: a value whose time of day the cast drops
SELECT cents FROM visits WHERE date(created_at) = '2024-03-05 18:00';
-- gives: created_at >= '2024-03-05 18:00'::date

-- case: date_trunc
SELECT cents FROM visits WHERE date_trunc('quarter', created_at) <= '2024-01-01';
-- gives: + interval '3 months'

-- case: date_trunc of a date
SELECT cents FROM visits WHERE date_trunc('week', day) = '2024-03-04';
-- gives: AND day >=

-- case: a year
SELECT count(*) FROM visits WHERE extract(year FROM day) = 2024;
-- gives: AND day >= date '2024-01-01' AND day <= date '2025-01-01'

-- case: a day on which the session's clocks change
SELECT cents FROM visits WHERE stamped::date BETWEEN '2024-03-10' AND '2024-03-10';
-- gives: stamped <= '2024-03-10'::date + interval '1 day 25 hours'

-- case: arithmetic on a key
SELECT id FROM events WHERE id / 100 = 3;
-- gives: id / 100 < 3
-- always equal

-- case: an expression with no inverse
SELECT cents FROM visits WHERE extract(epoch FROM stamped) < 1709300000;
-- gives: TABLESAMPLE

-- case: a field that wraps around
SELECT cents FROM visits WHERE extract(hour FROM created_at) = 3;
-- refused: no rule

-- case: a local date against an instant gets its slack once
SELECT cents FROM visits WHERE stamped::date >= timestamptz '2024-03-10 00:00Z';
-- gives: AND stamped >= timestamptz '2024-03-10 00:00Z'::timestamp - interval '25 hours'
