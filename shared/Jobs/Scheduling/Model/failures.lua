-- What follows when a chunk fails. A bad job should fail soon, and a broken node should fail no job.
--#include eligibility.lua

local MAX_FAILURES = 3
local STRIKES_BEFORE_REST = 3
local REST_MS = 30000

local function read_strikes(node, job)
  local count, last_at = string.match(redis.call('HGET', key.strikes(job.id), node.id) or '0 0', '(%d+) (%d+)')
  return tonumber(count), tonumber(last_at)
end

-- When the chunk last failed, and the ids of the nodes that its counted failures were on.
local function read_failures(job, index)
  local entry = job.has_failures and redis.call('HGET', key.failures(job.id), index)
  if not entry then return nil, '' end
  local last_at, failed_on = string.match(entry, '(%d+)(.*)')
  return tonumber(last_at), failed_on
end

local function has_failed(failed_on, node_id) return string.find(failed_on, node_id, 1, true) ~= nil end

local function all_have_failed(job, failed_on)
  for _, id in ipairs(able_nodes(job)) do
    if not has_failed(failed_on, id) then return false end
  end
  return true
end

-- A node that keeps failing a job's chunks would otherwise race through all of them, being the quickest to ask for more.
-- It rests from that job alone: if the job is at fault, the node's other work should not suffer.
local function is_resting(node, job)
  if not job.has_failures then return false end
  local count, last_at = read_strikes(node, job)
  return count >= STRIKES_BEFORE_REST and now - last_at < REST_MS
end

-- A chunk goes back to a node that it failed on when every node has had its try, or when the others have not come for it.
-- A resting node still takes failed chunks, or a job that fails everywhere would never reach its third failure.
local function may_try(node, job, index, resting)
  if not fits_rule(node, rule_for(job, index)) then return false end
  local last_at, failed_on = read_failures(job, index)
  if not last_at then return not resting end
  return not has_failed(failed_on, node.id) or now - last_at >= REST_MS or all_have_failed(job, failed_on)
end

local function charge_failure(node, job, index, cause)
  if not is_live(job) then return end
  -- Failing again on the same node says nothing against the chunk while another node has yet to try it.
  local _, failed_on = read_failures(job, index)
  if not has_failed(failed_on, node.id) or all_have_failed(job, failed_on) then failed_on = failed_on .. ' ' .. node.id end
  redis.call('HSET', key.failures(job.id), index, now .. failed_on)
  redis.call('HSET', key.strikes(job.id), node.id, (read_strikes(node, job) + 1) .. ' ' .. now)
  set_job_field(job, 'has_failures', 1)
  if #words(failed_on) < MAX_FAILURES then return run_again(job, index) end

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
