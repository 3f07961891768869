-- Removes a job that PostgreSQL has as finished, taking some of its chunks back in each call. Safe to repeat.
-- ARGV[1]  job id
-- Returns  { 1 if it should be called again, cancellations, 1 if this call removed the job }
--#include attempts.lua

local MAX_CANCELLED = 128

local job = load_job(ARGV[1])
if not job then return { 0, {}, 0 } end

set_job_field(job, 'closed', 1)
place_job(job)
for _, attempt in ipairs(job_attempts(job, 0, MAX_CANCELLED - 1)) do cancel(attempt.node, attempt) end
if redis.call('EXISTS', key.job_attempts(job.id)) == 1 then return { 1, cancellations, 0 } end

redis.call('UNLINK', key.job(job.id), key.retry(job.id), key.rules(job.id),
  key.failures(job.id), key.strikes(job.id), key.results(job.id))
redis.call('SREM', key.open_jobs, job.id)
redis.call('HDEL', key.changed_jobs, job.id)
if redis.call('HINCRBY', key.share(job.owner), 'jobs', -1) == 0 then redis.call('DEL', key.share(job.owner)) end
redis.call('PUBLISH', 'muster:wake:ended', job.id)
return { 0, cancellations, 1 }
