-- Drops the results that PostgreSQL now has, and lets the job's cursor run further. Safe to repeat.
-- KEYS[1], ARGV[1]  the leader's lease
-- ARGV[2]           job id
-- ARGV[3], ARGV[4]  bookmark
-- ARGV[5]           new horizon
--#include leader_only.lua
--#include bookmarks.lua
--#include jobs.lua

local job = load_job(ARGV[2])
if not is_live(job) then return end

redis.call('LTRIM', key.results(job.id), entries_read(job.id, ARGV[3], ARGV[4]), -1)
if redis.call('EXISTS', key.results(job.id)) == 0 then redis.call('HDEL', key.changed_jobs, job.id) end

if fresh_chunks(job) == 0 and job.cursor < job.total then wake('dispatch') end
set_job_field(job, 'horizon', tonumber(ARGV[5]))
place_job(job)
