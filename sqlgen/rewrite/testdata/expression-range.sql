-- a parameter may be at the end of the calendar
-- parameters: date
SELECT * FROM sales WHERE sold::date <= $1
--------
SELECT * FROM sales WHERE sold::date <= $1
  AND sold <= CASE WHEN $1 BETWEEN '0001-01-01' AND '9999-12-31' THEN $1::date + interval '1 day 25 hours' ELSE 'infinity' END
-- expression-range: always equal
