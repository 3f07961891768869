-- Reads how far jobs have come, which PostgreSQL learns up to a second later.
-- ARGV     job ids
-- Returns  for each, { 1 if a chunk was handed out, chunks accepted, 1 if an online node can run it, what else it waits for,
--          reruns }, or {} if it is not open
--#include eligibility.lua

local states, can_run = {}, {}
for i, id in ipairs(ARGV) do
  local job = load_job(id)
  states[i] = {}
  if job then
    local kind = job.queue .. job.owner
    can_run[kind] = can_run[kind] or math.min(1, #able_nodes(job))
    states[i] = { job.cursor > 0 and 1 or 0, job.accepted, can_run[kind], job.waiting_for or '', count_reruns(job) }
  end
end
return states
