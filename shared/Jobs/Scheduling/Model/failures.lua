-- What follows when a chunk fails. A bad job should fail soon, and a broken node should fail no job.
--#include jobs.lua

local MAX_FAILURES = 3
local STRIKES_BEFORE_REST = 3
local REST_MS = 30000

local function read_strikes(node, job)
  local count, last_at = string.match(redis.call('HGET', key.strikes(job.id), node.id) or '0 0', '(%d+) (%d+)')
  return tonumber(count), tonumber(last_at)
end

-- A node that keeps failing a job's chunks would otherwise race through all of them, being the quickest to ask for more.
-- It rests from that job alone: if the job is at fault, the node's other work should not suffer.
local function is_resting(node, job)
  if not job.has_failures then return false end
  local count, last_at = read_strikes(node, job)
  return count >= STRIKES_BEFORE_REST and now - last_at < REST_MS
end

-- A chunk goes back to a node that it failed on only when every node that could run it has had its try. A resting node still
-- takes failed chunks, or a job that fails everywhere would never reach its third failure.
local function may_retry(node, job, index, resting)
  local failed_on = job.has_failures and redis.call('HGET', key.failures(job.id), index)
  if not failed_on then return not resting end
  if not string.find(failed_on, node.id, 1, true) then return true end

  local nodes, tried, seen = key.queue_nodes(job.queue), 0, {}
  for _, id in ipairs(words(failed_on)) do
    if not seen[id] and (id == node.id or redis.call('ZSCORE', nodes, id)) then tried = tried + 1 end
    seen[id] = true
  end
  return tried >= redis.call('ZCARD', nodes)
end

local function charge_failure(node, job, index, cause)
  if not is_live(job) then return end
  local failed_on = (redis.call('HGET', key.failures(job.id), index) or '') .. ' ' .. node.id
  redis.call('HSET', key.failures(job.id), index, failed_on)
  redis.call('HSET', key.strikes(job.id), node.id, (read_strikes(node, job) + 1) .. ' ' .. now)
  set_job_field(job, 'has_failures', 1)
  if #words(failed_on) < MAX_FAILURES then return requeue(job, index) end

  set_job_field(job, 'error', 'Chunk ' .. index .. ' failed ' .. MAX_FAILURES .. ' times: ' .. cause)
  place_job(job)
  mark_changed(job)
  wake('collect')
end

local function forgive(node, job, indexes)
  if not job.has_failures then return end
  redis.call('HDEL', key.failures(job.id), unpack(indexes))
  redis.call('HDEL', key.strikes(job.id), node.id)
end
