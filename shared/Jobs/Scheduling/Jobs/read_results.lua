-- Reads a job's accepted results past a bookmark, and leaves them in place until they are saved.
-- KEYS[1], ARGV[1]  the leader's lease
-- ARGV[2]           job id
-- ARGV[3], ARGV[4]  bookmark
-- ARGV[5]           the most entries to return
-- Returns  nil if the job is not open, or
--          { metric names, error, revision, cursor, milliseconds a chunk, what it waits for, entries skipped, entries, reruns }
--#include leader_only.lua
--#include bookmarks.lua
--#include jobs.lua

local job = load_job(ARGV[2])
if not job or job.closed then return nil end

local skipped = entries_read(job.id, ARGV[3], ARGV[4])
local entries = redis.call('LRANGE', key.results(job.id), skipped, skipped + ARGV[5] - 1)
local chunk_ms = math.ceil(job.chunk_ms or 0)
return { job.metrics, job.error, job.revision, job.cursor, chunk_ms, job.waiting_for or '', skipped, entries, count_reruns(job) }
