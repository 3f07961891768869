-- Brings a job into line with a new revision of its row, once its missing chunks have been requested. Safe to repeat.
-- KEYS[1], ARGV[1]  the leader's lease
-- ARGV[2]  job id
-- ARGV[3]  revision
-- ARGV[4]  the first chunk that the leader knows nothing of; the cursor goes back to it if it is further
-- ARGV[5]  horizon
-- ARGV[6]  chunks that have a result
--#include leader_only.lua
--#include jobs.lua

local job, unknown_from = load_job(ARGV[2]), tonumber(ARGV[4])
if not is_live(job) then return end

if job.cursor > unknown_from then
  job.retries = job.retries - redis.call('ZREMRANGEBYSCORE', key.retry(job.id), unknown_from, '+inf')
  set_job_field(job, 'cursor', unknown_from)
  set_job_field(job, 'has_copies', 1)
end
set_job_field(job, 'revision', tonumber(ARGV[3]))
set_job_field(job, 'horizon', tonumber(ARGV[5]))
set_job_field(job, 'accepted', tonumber(ARGV[6]))
place_job(job)
wake('dispatch')
