-- Puts an idle slot to use on a job that has nothing left to hand out, so that no slow, frozen or idle node can hold it.
--#include capacity.lua
--#include failures.lua

local MIN_PATIENCE_MS = 3000
local PATIENCE_WITHOUT_ESTIMATE_MS = 60000
local MIN_WAIT_BEFORE_TAKEOVER_MS = 100
local LOOK_AGAIN_MS = 250
local MAX_ENDING_JOBS = 4
local MAX_ATTEMPTS_LOOKED_AT = 32

-- A chunk's latest copy is overdue after twice its time in a queue and running. Each further copy waits twice as long again.
local function is_overdue(job, copies)
  local patience = job.chunk_ms and math.max(MIN_PATIENCE_MS, 2 * (job.chunk_ms + QUEUE_MS)) or PATIENCE_WITHOUT_ESTIMATE_MS
  return now - copies.latest_at >= patience * 2 ^ (copies.count - 1)
end

-- The lowest chunks in hand, each with its copies. They have been out longest, and the merge is waiting for them.
local function lowest_chunks(job)
  local chunks = {}
  for _, attempt in ipairs(job_attempts(job, 0, MAX_ATTEMPTS_LOOKED_AT - 1)) do
    if #chunks == 0 or chunks[#chunks].index ~= attempt.index then
      chunks[#chunks + 1] = { index = attempt.index, count = 0, latest_at = 0, holders = {} }
    end
    local copies = chunks[#chunks]
    copies.count, copies.holders[attempt.node.id] = copies.count + 1, true
    copies.latest_at = math.max(copies.latest_at, attempt.terms.assigned_at)
  end
  return chunks
end

-- Both return whether they found a chunk that some node could take, even if this one could not.
local function copy_overdue(node, job, wanted, resting, indexes)
  local found = false
  for _, copies in ipairs(lowest_chunks(job)) do
    local overdue = is_overdue(job, copies)
    found = found or overdue
    if overdue and #indexes < wanted and not copies.holders[node.id] and may_try(node, job, copies.index, resting) then
      indexes[#indexes + 1] = copies.index
      set_job_field(job, 'has_copies', 1)
    end
  end
  return found
end

-- A node runs a job's chunks in the order it got them. So while it holds more than it has slots, the last has not started.
local function take_over_waiting(node, job, wanted, resting, indexes)
  local found = false
  for _, attempt in ipairs(job_attempts(job, 0, MAX_ATTEMPTS_LOOKED_AT - 1, 'REV')) do
    local holder = attempt.node
    if now - attempt.terms.assigned_at >= MIN_WAIT_BEFORE_TAKEOVER_MS and chunks_held(holder, job) > holder.slots then
      found = true
      if #indexes == wanted then break end
      local is_only_copy = redis.call('ZCOUNT', key.job_attempts(job.id), attempt.index, attempt.index) == 1
      if is_only_copy and may_try(node, job, attempt.index, resting) then
        cancel(holder, attempt)
        indexes[#indexes + 1] = attempt.index
      end
    end
  end
  return found
end

local function ending_jobs(queue, limit)
  return redis.call('ZRANGE', key.queue_ending(queue), '-inf', now, 'BYSCORE', 'LIMIT', 0, limit)
end

local function relieve_stragglers(node, limit, nonce, drawn)
  for _, queue in ipairs(node.queues) do
    for _, id in ipairs(ending_jobs(queue, MAX_ENDING_JOBS)) do
      local job, found = load_job(id), false
      -- One after the other, so that the second sees the copies that the first has made.
      for _, find in ipairs({ copy_overdue, take_over_waiting }) do
        local wanted = runs_jobs_of(node, queue, job.owner) and math.min(free_slots(node), limit - #drawn) or 0
        local indexes = {}
        found = find(node, job, wanted, is_resting(node, job), indexes) or found
        if #indexes > 0 then assign(node, job, indexes, nonce, drawn) end
      end
      redis.call('ZADD', key.queue_ending(queue), found and now or now + LOOK_AGAIN_MS, id)
      if free_slots(node) == 0 or #drawn == limit then return end
    end
  end
end
