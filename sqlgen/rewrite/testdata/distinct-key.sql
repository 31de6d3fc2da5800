-- after a join
SELECT DISTINCT p.* FROM posts p LEFT JOIN sales s ON s.cents = p.author ORDER BY p.created_at DESC LIMIT 30
--------
SELECT DISTINCT p.* FROM posts p LEFT JOIN sales s ON s.cents = p.author
WHERE p.id = ANY (ARRAY(
    SELECT p.id FROM posts p LEFT JOIN sales s ON s.cents = p.author
    GROUP BY p.id ORDER BY p.created_at DESC LIMIT 30))
ORDER BY p.created_at DESC LIMIT 30
-- distinct-key: always equal

-- with a column of another table
SELECT DISTINCT p.id, lower(p.kind), s.sk FROM posts p, sales s
--------
SELECT p.id, lower(p.kind), s.sk FROM posts p, sales s
GROUP BY p.id, s.sk
-- distinct-key: always equal

-- one table
SELECT DISTINCT * FROM posts
--------
SELECT * FROM posts
-- distinct-key: always equal

-- an expression of another table
SELECT DISTINCT p.id, p.kind, s.sk / 2 FROM posts p, sales s
--------
-- unchanged

-- a set for each row
SELECT DISTINCT id, generate_series(1, author) / 2 FROM posts
--------
-- unchanged

-- with no LIMIT
SELECT DISTINCT p.* FROM posts p LEFT JOIN sales s ON s.cents = p.author ORDER BY p.created_at DESC
--------
SELECT p.* FROM posts p LEFT JOIN sales s ON s.cents = p.author
GROUP BY p.id ORDER BY p.created_at DESC
-- distinct-key: always equal
