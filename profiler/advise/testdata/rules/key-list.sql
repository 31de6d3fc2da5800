-- case: a key that is text
SELECT count(*) FROM members a JOIN members b ON a.email = b.email WHERE b.team = 'red';
-- gives: AND a.email = ANY (ARRAY(SELECT email FROM members b WHERE b.team = 'red'))
-- always equal
