-- An attempt is one chunk in one node's hands. Its id is the chunk id that the node sees, and is never used twice.
--#include jobs.lua
--#include nodes.lua

local function encode_attempt(a)
  return a.job_id .. ' ' .. a.index .. ' ' .. a.weight .. ' ' .. a.assigned_at .. ' ' .. (a.fault or '')
end

local function decode_attempt(id, text)
  local job_id, index, weight, assigned_at, fault = string.match(text, '^(%S+) (%d+) (%d+) (%d+) (.*)$')
  return {
    id = id, job_id = job_id, index = tonumber(index), weight = tonumber(weight), assigned_at = tonumber(assigned_at),
    fault = fault ~= '' and fault or nil, -- why the node's last report of it was invalid
  }
end

local function held_attempts(node)
  local attempts, flat = {}, redis.call('HGETALL', key.attempts(node.id))
  for i = 1, #flat, 2 do attempts[#attempts + 1] = decode_attempt(flat[i], flat[i + 1]) end
  return attempts
end

-- Takes attempts out of a node's hands. What becomes of their chunks is the caller's to decide.
local function release(node, attempts)
  if #attempts == 0 then return end
  local ids, per_job = {}, {}
  for i, attempt in ipairs(attempts) do
    ids[i] = attempt.id
    per_job[attempt.job_id] = (per_job[attempt.job_id] or 0) + 1
    node.weight = node.weight - attempt.weight
  end
  node.held = node.held - #attempts
  redis.call('HDEL', key.attempts(node.id), unpack(ids))
  redis.call('ZREM', key.deadlines(node.id), unpack(ids))
  for job_id, count in pairs(per_job) do
    if redis.call('HINCRBY', key.holders(job_id), node.id, -count) <= 0 then redis.call('HDEL', key.holders(job_id), node.id) end
  end
end

-- The only way in which a node goes offline. Its chunks are requeued in the same step, and charged no attempt.
local function retire(node)
  local attempts = held_attempts(node)
  release(node, attempts)
  for _, attempt in ipairs(attempts) do requeue(load_job(attempt.job_id), attempt.index) end
  leave_queues(node)
  redis.call('ZREM', key.online_nodes, node.id)
  node.online = false
  save_node(node)
end

-- Attempts as Assignments.cs reads them: one group for each job, of node id, plan, then chunk ids and indexes in turn.
local function add_assignments(groups, node, attempts)
  local by_job = {}
  for _, attempt in ipairs(attempts) do
    local group = by_job[attempt.job_id]
    if not group then
      group = { node.id, load_job(attempt.job_id).plan }
      by_job[attempt.job_id], groups[#groups + 1] = group, group
    end
    group[#group + 1] = attempt.id
    group[#group + 1] = attempt.index
  end
  return groups
end
