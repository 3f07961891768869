-- An attempt is one chunk in one node's hands. Its id is the chunk id that the node sees, is never used twice, and ends in a dot
-- and the chunk's index. Attempts that were made together have the same terms, so a batch formats and parses those only once.
--#include jobs.lua
--#include nodes.lua
--#include shares.lua

local function encode_terms(t, fault)
  return t.job_id .. ' ' .. t.weight .. ' ' .. t.charged_ms .. ' ' .. t.assigned_at .. ' ' .. (fault or '')
end

local decoded_terms = {}

local function decode_terms(text)
  local job_id, weight, charged_ms, assigned_at, fault = string.match(text, '^(%S+) (%d+) (%S+) (%d+) (.*)$')
  decoded_terms[text] = {
    job_id = job_id, weight = tonumber(weight), assigned_at = tonumber(assigned_at),
    charged_ms = tonumber(charged_ms),    -- what the owner's share was charged in advance
    fault = fault ~= '' and fault or nil, -- why the node's last report was invalid
  }
  return decoded_terms[text]
end

local function decode_attempt(id, text)
  return { id = id, index = tonumber(string.match(id, '^[^.]*%.(.*)')), terms = decoded_terms[text] or decode_terms(text) }
end

local function find_attempt(node, id) return decode_attempt(id, redis.call('HGET', key.attempts(node.id), id)) end

local function held_attempts(node)
  local attempts, flat = {}, redis.call('HGETALL', key.attempts(node.id))
  for i = 1, #flat, 2 do attempts[#attempts + 1] = decode_attempt(flat[i], flat[i + 1]) end
  return attempts
end

-- Reads a range of a job's attempts, in order of their chunks. Each also has its `node`.
local function job_attempts(job, ...)
  local attempts = {}
  for i, member in ipairs(redis.call('ZRANGE', key.job_attempts(job.id), ...)) do
    local node_id, id = string.match(member, '(%S+) (%S+)')
    attempts[i] = find_attempt(load_node(node_id), id)
    attempts[i].node = load_node(node_id)
  end
  return attempts
end

-- Takes attempts out of a node's hands. What becomes of their chunks is the caller's to decide, and the caller saves the node.
local function release(node, attempts)
  if #attempts == 0 then return end
  local ids, by_job, prefix = {}, {}, node.id .. ' '
  for i = 1, #attempts do
    local id, terms = attempts[i].id, attempts[i].terms
    local group = by_job[terms.job_id] or { weight = 0 }
    ids[i], by_job[terms.job_id] = id, group
    group[#group + 1], group.weight = prefix .. id, group.weight + terms.weight
  end
  redis.call('HDEL', key.attempts(node.id), unpack(ids))
  if redis.call('EXISTS', key.deadlines(node.id)) == 1 then redis.call('ZREM', key.deadlines(node.id), unpack(ids)) end
  for job_id, group in pairs(by_job) do
    node.held, node.weight = node.held - #group, node.weight - group.weight
    redis.call('ZREM', key.job_attempts(job_id), unpack(group))
    if redis.call('HINCRBY', key.holders(job_id), node.id, -#group) <= 0 then redis.call('HDEL', key.holders(job_id), node.id) end
    adjust_share(load_job(job_id).owner, 0, -group.weight)
  end
end

-- Node ids and chunk ids in turn, for the script's caller to push.
local cancellations = {}

-- Takes an attempt from a node that has not given it up, and has that node told.
local function cancel(node, attempt)
  release(node, { attempt })
  save_node(node)
  cancellations[#cancellations + 1] = node.id
  cancellations[#cancellations + 1] = attempt.id
  wake('dispatch')
end

-- The chunks are requeued in the same step, and charged no attempt.
local function take_back_all(node)
  local attempts = held_attempts(node)
  release(node, attempts)
  for _, attempt in ipairs(attempts) do run_again(load_job(attempt.terms.job_id), attempt.index) end
end

-- The only way in which a node goes offline.
local function retire(node)
  take_back_all(node)
  leave_queues(node)
  redis.call('ZREM', key.online_nodes, node.id)
  node.online = false
  save_node(node)
end

-- Attempts as Assignments.cs reads them: one group for each job, of node id, plan, and then chunk ids.
local function add_assignments(groups, node, attempts)
  local by_job = {}
  for i = 1, #attempts do
    local job_id = attempts[i].terms.job_id
    local group = by_job[job_id]
    if not group then
      group = { node.id, load_job(job_id).plan }
      by_job[job_id], groups[#groups + 1] = group, group
    end
    group[#group + 1] = attempts[i].id
  end
  return groups
end
