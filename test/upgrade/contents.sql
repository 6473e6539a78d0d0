SELECT * FROM answers ORDER BY 1;
SELECT * FROM stored_answers ORDER BY 1;
SELECT bt_index_check('by_model', heapallindexed => true);
SET enable_seqscan = off;
-- Each row is found again through its partition and the hash index.
SELECT m, r, (SELECT count(*) FROM models o WHERE o.m = models.m), (SELECT count(*) FROM models o WHERE o.r = models.r)
FROM models ORDER BY m;
