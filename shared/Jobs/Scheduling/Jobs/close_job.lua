-- Removes a job that PostgreSQL has as finished, taking its chunks back from a few nodes in each call. Safe to repeat.
-- ARGV[1]  job id
-- Returns  { 1 if it should be called again, node ids and the chunk ids taken from them in turn }
--#include attempts.lua

local MAX_NODES = 50
local MAX_ATTEMPTS_READ = 2000
local job_id = ARGV[1]

local job = load_job(job_id)
if job then
  set_job_field(job, 'closed', 1)
  place_job(job)
end

local cancelled, read = {}, 0
for _, node_id in ipairs(redis.call('HRANDFIELD', key.holders(job_id), MAX_NODES)) do
  local node, of_this_job = load_node(node_id), {}
  read = read + node.held
  for _, attempt in ipairs(held_attempts(node)) do
    if attempt.job_id == job_id then
      of_this_job[#of_this_job + 1] = attempt
      cancelled[#cancelled + 1] = node_id
      cancelled[#cancelled + 1] = attempt.id
    end
  end
  release(node, of_this_job)
  save_node(node)
  wake('dispatch')
  if read >= MAX_ATTEMPTS_READ then break end
end
if redis.call('EXISTS', key.holders(job_id)) == 1 then return { 1, cancelled } end

redis.call('UNLINK', key.job(job_id), key.retry(job_id), key.failures(job_id), key.strikes(job_id), key.results(job_id))
redis.call('SREM', key.open_jobs, job_id)
redis.call('SREM', key.changed_jobs, job_id)
return { 0, cancelled }
