-- case: any rows will do
SELECT 1 FROM visits WHERE created_at < '2024-03-03' LIMIT 5;
-- gives: ORDER BY created_at LIMIT 5
-- always equal
