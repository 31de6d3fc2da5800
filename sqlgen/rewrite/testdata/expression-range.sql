-- a parameter may be at the end of the calendar
-- parameters: date
SELECT * FROM sales WHERE sold::date <= $1
--------
SELECT * FROM sales WHERE sold::date <= $1
  AND sold <= CASE WHEN $1 BETWEEN '0001-01-01' AND '9999-12-31' THEN $1::date + interval '1 day' ELSE 'infinity' END
-- expression-range: always equal

-- a day
SELECT * FROM samples WHERE noted::date = '2025-03-14'
--------
SELECT * FROM samples WHERE noted >= '2025-03-14' AND noted < '2025-03-15'
-- expression-range: always equal

-- a day in UTC
SELECT * FROM sales WHERE (sold AT TIME ZONE 'UTC')::date = '2025-03-14'::date
--------
SELECT * FROM sales WHERE sold >= '2025-03-14 00:00+00' AND sold < '2025-03-15 00:00+00'
-- expression-range: always equal

-- a day in the session's zone
SELECT * FROM sales WHERE date(sold) = '2025-03-14'
--------
SELECT * FROM sales WHERE date(sold) = '2025-03-14'
  AND sold >= timestamptz '2025-03-14' - interval '25 hours' AND sold < timestamptz '2025-03-15'
-- expression-range: always equal

-- a day in a named zone
SELECT * FROM sales WHERE (sold AT TIME ZONE 'America/Havana')::date BETWEEN '2025-11-02' AND '2025-11-03'
--------
SELECT * FROM sales WHERE (sold AT TIME ZONE 'America/Havana')::date BETWEEN '2025-11-02' AND '2025-11-03'
  AND sold >= timestamp '2025-11-02' AT TIME ZONE 'America/Havana' - interval '25 hours' AND sold < timestamp '2025-11-04' AT TIME ZONE 'America/Havana'
-- expression-range: always equal

-- a column that holds UTC
SELECT * FROM samples WHERE date_trunc('week', noted AT TIME ZONE 'UTC' AT TIME ZONE 'Europe/Paris')::date = '2025-03-10'
--------
SELECT * FROM samples WHERE date_trunc('week', noted AT TIME ZONE 'UTC' AT TIME ZONE 'Europe/Paris')::date = '2025-03-10'
  AND noted >= timestamp '2025-03-10' AT TIME ZONE 'Europe/Paris' AT TIME ZONE 'UTC' - interval '25 hours' AND noted < timestamp '2025-03-17' AT TIME ZONE 'Europe/Paris' AT TIME ZONE 'UTC'
-- expression-range: always equal

-- a zone and a day that are parameters
-- parameters: text, date
SELECT * FROM sales WHERE (sold AT TIME ZONE $1)::date = $2
--------
SELECT * FROM sales WHERE (sold AT TIME ZONE $1)::date = $2
  AND sold >= CASE WHEN $2 BETWEEN '0001-01-01' AND '9999-12-31' THEN ($2::date - interval '25 hours') AT TIME ZONE $1 ELSE '-infinity' END AND sold <= CASE WHEN $2 BETWEEN '0001-01-01' AND '9999-12-31' THEN ($2::date + interval '1 day 25 hours') AT TIME ZONE $1 ELSE 'infinity' END
-- expression-range: always equal

-- a day in UTC that is computed
SELECT * FROM sales WHERE (sold AT TIME ZONE 'UTC')::date = current_date - 1
--------
SELECT * FROM sales WHERE (sold AT TIME ZONE 'UTC')::date = current_date - 1
  AND sold >= (current_date - 1)::timestamp AT TIME ZONE 'UTC' AND sold <= ((current_date - 1) + interval '1 day') AT TIME ZONE 'UTC'
-- expression-range: always equal

-- a date against instants
SELECT * FROM sales WHERE sold::date BETWEEN timestamptz '2025-03-01 00:00Z' AND timestamptz '2025-03-07 00:00Z'
--------
SELECT * FROM sales WHERE sold::date BETWEEN timestamptz '2025-03-01 00:00Z' AND timestamptz '2025-03-07 00:00Z'
  AND sold >= timestamptz '2025-03-01 00:00Z' - interval '25 hours' AND sold <= timestamptz '2025-03-07 00:00Z' + interval '1 day 25 hours'
-- expression-range: always equal

-- a year, a month and a day
SELECT * FROM samples WHERE extract(year FROM noted) = 2025 AND meter > 0 AND date_part('month', noted)::int = 4 AND 16 = extract(day FROM noted)
--------
SELECT * FROM samples WHERE noted >= '2025-04-16' AND noted < '2025-04-17' AND meter > 0
-- expression-range: always equal

-- the year as a range
SELECT * FROM sales WHERE (sold BETWEEN '2025-01-01 00:00:00+00'::timestamptz AND '2025-12-31 23:59:59.999999+00'::timestamptz AND EXTRACT(MONTH FROM sold AT TIME ZONE 'UTC') = 4)
--------
SELECT * FROM sales WHERE (sold BETWEEN '2025-01-01 00:00:00+00'::timestamptz AND '2025-12-31 23:59:59.999999+00'::timestamptz AND sold >= '2025-04-01 00:00+00' AND sold < '2025-05-01 00:00+00')
-- expression-range: always equal

-- a month of two years
SELECT * FROM samples WHERE extract(year FROM noted) IN (2023, 2025) AND extract(quarter FROM noted) = 1
--------
SELECT * FROM samples WHERE (noted >= '2023-01-01' AND noted < '2023-04-01' OR noted >= '2025-01-01' AND noted < '2025-04-01')
-- expression-range: always equal

-- a month of any year
SELECT * FROM samples WHERE extract(month FROM noted) = 4
--------
-- unchanged

-- to_char
SELECT * FROM samples WHERE to_char(noted, 'YYYY-MM') = '2025-02'
--------
SELECT * FROM samples WHERE to_char(noted, 'YYYY-MM') = '2025-02'
  AND (noted >= '2025-02-01' AND noted < '2025-03-01' OR noted < '0001-01-03')
-- expression-range: always equal

-- to_char in a format that does not sort
SELECT * FROM samples WHERE to_char(noted, 'MM/YYYY') >= '02/2025'
--------
-- unchanged

-- a literal that depends on DateStyle
SELECT * FROM samples WHERE noted::date < '01/03/2025'
--------
SELECT * FROM samples WHERE noted::date < '01/03/2025'
  AND noted <= '01/03/2025'::date
-- expression-range: always equal

-- a driver may bind a time of day
-- parameters: date
SELECT * FROM samples WHERE noted::date < $1
--------
SELECT * FROM samples WHERE noted::date < $1
  AND noted <= CASE WHEN $1 BETWEEN '0001-01-01' AND '9999-12-31' THEN $1::date + interval '1 day' ELSE 'infinity' END
-- expression-range: always equal
