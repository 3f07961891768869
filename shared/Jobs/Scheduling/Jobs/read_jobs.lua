-- Reads how far jobs have come, which PostgreSQL learns up to a second later.
-- ARGV     job ids
-- Returns  for each, { 1 if a chunk was handed out, chunks accepted, online nodes that can run it, nodes that hold its chunks },
--          or {} if it is not open
--#include jobs.lua

local states = {}
for i, id in ipairs(ARGV) do
  local job = load_job(id)
  states[i] = job and {
    job.cursor > 0 and 1 or 0, math.min(job.accepted, job.total),
    redis.call('ZCARD', key.queue_nodes(job.queue)), redis.call('HLEN', key.holders(id)),
  } or {}
end
return states
