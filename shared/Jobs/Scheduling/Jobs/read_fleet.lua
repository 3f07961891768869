-- Reads who could check a job's results.
-- ARGV[1]  job id
-- Returns  ids of online nodes that can run the job, perhaps with repeats: all of a small fleet, or a sample with trusted ones in
-- it
--#include eligibility.lua

local MAX_TRUSTED = 16

local job = load_job(ARGV[1])
if not job then return {} end

local ids = able_nodes(job)
for _, id in ipairs(redis.call('SRANDMEMBER', key.queue_trusted(job.queue), MAX_TRUSTED)) do
  if runs_jobs_of(load_node(id), job.queue, job.owner) then ids[#ids + 1] = id end
end
return ids
