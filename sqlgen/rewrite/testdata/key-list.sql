-- a few keys
SELECT sum(n) FROM uses u JOIN grants g ON g.id = u.grant_id WHERE g.created_at > '2025-06-01'
--------
SELECT sum(n) FROM uses u JOIN grants g ON g.id = u.grant_id WHERE g.created_at > '2025-06-01'
  AND u.grant_id = ANY (ARRAY(SELECT id FROM grants g WHERE g.created_at > '2025-06-01'))
-- key-list (uncertain): always equal

-- too many
-- estimate: 300000
SELECT sum(n) FROM uses u JOIN grants g ON g.id = u.grant_id WHERE g.created_at > '2025-06-01'
--------
SELECT sum(n) FROM uses u JOIN grants g ON g.id = u.grant_id WHERE g.created_at > '2025-06-01'
  AND u.grant_id = ANY (ARRAY(SELECT id FROM grants g WHERE g.created_at > '2025-06-01'))
-- key-list (poor): always equal
