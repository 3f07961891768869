-- How much a node may hold, and handing it chunks.
--
-- Every node may fill its slots. One that asks for a queue may also hold about QUEUE_MS of work for each slot, so that it
-- does not idle while its next call is under way. For that, a chunk weighs the share of QUEUE_MS that it is expected to take,
-- in thousandths; a long chunk, or one whose length nobody knows yet, weighs a whole slot.
--#include attempts.lua

local QUEUE_MS = 500
local MAX_HELD = 1024
local TIMEOUT_GRACE_MS = 2000

local function weight_of(job)
  if not job.chunk_ms or job.timeout_ms > 0 then return SLOT_WEIGHT end
  return math.max(1, math.min(SLOT_WEIGHT, math.ceil(job.chunk_ms * SLOT_WEIGHT / QUEUE_MS)))
end

local function free_slots(node) return math.max(0, node.slots - node.held) end

local function chunks_held(node, job) return tonumber(redis.call('HGET', key.holders(job.id), node.id)) or 0 end

local function has_room(node, may_queue)
  return free_slots(node) > 0 or (may_queue and node.held < MAX_HELD and node.weight < node.slots * SLOT_WEIGHT)
end

local function room_for(node, job, may_queue)
  -- A timeout runs from the moment of assignment, so such a chunk must not wait in a queue.
  if not may_queue or job.timeout_ms > 0 then return free_slots(node) end

  local by_weight = math.ceil((node.slots * SLOT_WEIGHT - node.weight) / weight_of(job))
  -- Near its end, a job is not left waiting in one node's queue while other nodes idle.
  local nodes = math.max(1, redis.call('ZCARD', key.queue_nodes(job.queue)))
  local by_share = math.ceil((job.retries + fresh_chunks(job)) / nodes) - chunks_held(node, job)
  return math.max(free_slots(node), math.min(by_weight, by_share, MAX_HELD - node.held))
end

-- Chunk ids start with the caller's random nonce. A counter in Redis would repeat itself after a wipe or a failover.
local draws_made = 0

-- Adds the new attempts to `drawn`. The caller saves the node.
local function assign(node, job, indexes, nonce, drawn)
  draws_made = draws_made + 1
  local weight, ms = weight_of(job), job.chunk_ms or 0
  local terms = { job_id = job.id, weight = weight, charged_ms = ms, assigned_at = now }
  local fields, members, encoded = {}, {}, encode_terms(terms)
  local id_prefix, member_prefix = nonce .. draws_made .. '.', node.id .. ' '
  for i = 1, #indexes do
    -- Left to themselves, Lua and Redis would both print the index as a float, which is several times as slow.
    local index = string.format('%d', indexes[i])
    local id = id_prefix .. index
    drawn[#drawn + 1] = { id = id, terms = terms }
    fields[2 * i - 1], fields[2 * i] = id, encoded
    members[2 * i - 1], members[2 * i] = index, member_prefix .. id
    if job.timeout_ms > 0 then redis.call('ZADD', key.deadlines(node.id), now + job.timeout_ms + TIMEOUT_GRACE_MS, id) end
  end
  redis.call('HSET', key.attempts(node.id), unpack(fields))
  redis.call('ZADD', key.job_attempts(job.id), unpack(members))
  redis.call('HINCRBY', key.holders(job.id), node.id, #indexes)
  node.held, node.weight = node.held + #indexes, node.weight + #indexes * weight
  begin_turn(job.owner)
  adjust_share(job.owner, #indexes * ms, #indexes * weight)
end
