-- Reads a job's accepted results past a bookmark, and leaves them in place until they are saved.
-- KEYS[1], ARGV[1]  the leader's lease
-- ARGV[2]           job id
-- ARGV[3], ARGV[4]  bookmark
-- ARGV[5]           the most entries to return
-- Returns  nil if the job is not open, or { metric names, error, entries skipped, entries }
--#include leader_only.lua
--#include bookmarks.lua
--#include jobs.lua

local job = load_job(ARGV[2])
if not job or job.closed then return nil end

local skipped = entries_read(job.id, ARGV[3], ARGV[4])
return { job.metrics, job.error, skipped, redis.call('LRANGE', key.results(job.id), skipped, skipped + ARGV[5] - 1) }
