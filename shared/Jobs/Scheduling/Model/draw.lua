-- Decides which chunks a node gets next.
--
-- Every node may fill its slots. One that asks for a queue may also hold about QUEUE_MS of work for each slot, so that it
-- does not idle while its next call is under way. For that, a chunk weighs the share of QUEUE_MS that it is expected to take,
-- in thousandths; a long chunk, or one whose length nobody knows yet, weighs a whole slot.
--#include attempts.lua
--#include failures.lua

local QUEUE_MS = 500
local SLOT_WEIGHT = 1000
local MAX_HELD = 1024
local MAX_JOBS_PER_DRAW = 32
local MAX_RETRIES_PASSED_OVER = 64
local TIMEOUT_GRACE_MS = 2000

local function weight_of(job)
  if not job.chunk_ms or job.timeout_ms > 0 then return SLOT_WEIGHT end
  return math.max(1, math.min(SLOT_WEIGHT, math.ceil(job.chunk_ms * SLOT_WEIGHT / QUEUE_MS)))
end

local function has_room(node, may_queue)
  return node.held < node.slots or (may_queue and node.held < MAX_HELD and node.weight < node.slots * SLOT_WEIGHT)
end

local function room_for(node, job, may_queue)
  local free_slots = math.max(0, node.slots - node.held)
  -- A timeout runs from the moment of assignment, so such a chunk must not wait in a queue.
  if not may_queue or job.timeout_ms > 0 then return free_slots end

  local by_weight = math.ceil((node.slots * SLOT_WEIGHT - node.weight) / weight_of(job))
  -- Near its end, a job is not left waiting in one node's queue while other nodes idle.
  local nodes = math.max(1, redis.call('ZCARD', key.queue_nodes(job.queue)))
  local holding = tonumber(redis.call('HGET', key.holders(job.id), node.id)) or 0
  local by_share = math.floor((job.retries + fresh_chunks(job)) / nodes) - holding
  return math.max(free_slots, math.min(by_weight, by_share, MAX_HELD - node.held))
end

-- Retries come first and lowest first, since the merge is waiting for them.
local function take_indexes(node, job, count)
  local indexes, resting = {}, is_resting(node, job)
  if job.retries > 0 then
    local last = count - 1 + (job.has_failures and MAX_RETRIES_PASSED_OVER or 0)
    for _, index in ipairs(redis.call('ZRANGE', key.retry(job.id), 0, last)) do
      if #indexes < count and may_retry(node, job, index, resting) then indexes[#indexes + 1] = index end
    end
    if #indexes > 0 then job.retries = job.retries - redis.call('ZREM', key.retry(job.id), unpack(indexes)) end
  end

  local fresh = resting and 0 or math.min(count - #indexes, fresh_chunks(job))
  if fresh > 0 then
    if job.cursor == 0 then mark_changed(job) end
    for index = job.cursor, job.cursor + fresh - 1 do indexes[#indexes + 1] = index end
    set_job_field(job, 'cursor', job.cursor + fresh)
  end
  return indexes
end

-- Chunk ids start with the caller's random nonce. A counter in Redis would repeat itself after a wipe or a failover.
local ids_made = 0

local function assign(node, job, indexes, nonce, drawn)
  local fields, weight = {}, weight_of(job)
  for _, index in ipairs(indexes) do
    ids_made = ids_made + 1
    local attempt = { id = nonce .. ids_made, job_id = job.id, index = tonumber(index), weight = weight, assigned_at = now }
    drawn[#drawn + 1] = attempt
    fields[#fields + 1] = attempt.id
    fields[#fields + 1] = encode_attempt(attempt)
    if job.timeout_ms > 0 then redis.call('ZADD', key.deadlines(node.id), now + job.timeout_ms + TIMEOUT_GRACE_MS, attempt.id) end
  end
  redis.call('HSET', key.attempts(node.id), unpack(fields))
  redis.call('HINCRBY', key.holders(job.id), node.id, #indexes)
  node.held, node.weight = node.held + #indexes, node.weight + #indexes * weight
  place_job(job, true)
end

local function jobs_in_turn(node)
  local jobs = {}
  for _, queue in ipairs(node.queues) do
    local flat = redis.call('ZRANGE', key.queue_jobs(queue), 0, MAX_JOBS_PER_DRAW - 1, 'WITHSCORES')
    for i = 1, #flat, 2 do jobs[#jobs + 1] = { id = flat[i], rank = tonumber(flat[i + 1]) } end
  end
  table.sort(jobs, function(a, b) return a.rank < b.rank end)
  return jobs
end

-- Returns the new attempts, at most `limit`. The caller saves the node.
local function draw(node, may_queue, limit, nonce)
  local drawn = {}
  if not has_room(node, may_queue) then return drawn end
  for _, entry in ipairs(jobs_in_turn(node)) do
    local job = load_job(entry.id)
    local room = math.min(room_for(node, job, may_queue), limit - #drawn)
    -- This job's turn has come. Letting later ones refill the queue would keep it from ever getting a slot.
    if room <= 0 then break end

    local indexes = take_indexes(node, job, room)
    if #indexes > 0 then assign(node, job, indexes, nonce, drawn) end
    if #drawn == limit or not has_room(node, may_queue) then break end
  end
  return drawn
end
