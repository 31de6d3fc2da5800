-- a key that another determines
SELECT month, name, count(*) FROM calendar GROUP BY month, name
--------
SELECT month, min(name) AS name, count(*) FROM calendar GROUP BY month
-- shorten-group: month determines name

-- HAVING reads it
SELECT month, sum(12 / quarter) FROM calendar GROUP BY month, quarter HAVING quarter > 0
--------
-- unchanged: it is false that quarter determines month

-- an outer query reads it
SELECT * FROM (SELECT quarter, sum(12 / quarter) OVER (PARTITION BY month, quarter) FROM calendar) x WHERE quarter > 0
--------
-- unchanged: it is false that quarter determines month

-- equal numbers can differ
SELECT month, price FROM calendar GROUP BY month, price
--------
-- unchanged: it is false that price determines month
