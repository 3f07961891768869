-- Makes a job's chunks available. One that is resumed starts at the end of its saved results, and the Leader's collector then
-- asks for the gaps among them. The caller dispatches. Safe to repeat.
-- KEYS[1], ARGV[1]  the leader's lease
-- ARGV[2]   job id
-- ARGV[3…]  the job's fields and values in turn; see jobs.lua
--#include leader_only.lua
--#include jobs.lua

local job_id = ARGV[2]
if redis.call('EXISTS', key.job(job_id)) == 1 then return end

redis.call('HSET', key.job(job_id), unpack(ARGV, 3))
redis.call('SADD', key.open_jobs, job_id)
local job = load_job(job_id)
redis.call('HINCRBY', key.share(job.owner), 'jobs', 1)
place_job(job)
if job.cursor > 0 then mark_changed(job) end
