-- An open job. It has no record for each chunk: those below `cursor` have been handed out, and those to hand out again are in
-- its retry set. So a job of any size is opened in one step.
--#include keys.lua

local PRIORITY_STEP = 2 ^ 44 -- more turns than will ever be taken, so that priority always outranks turn

local loaded_jobs = {}

local function load_job(id)
  if loaded_jobs[id] then return loaded_jobs[id] end
  local f = redis.call('HMGET', key.job(id), 'queue', 'plan', 'total', 'iterations', 'chunk_size', 'priority', 'timeout_ms',
    'cursor', 'horizon', 'accepted', 'chunk_ms', 'metrics', 'has_failures', 'error', 'closed')
  if not f[1] then return nil end
  loaded_jobs[id] = {
    id = id,
    queue = f[1],
    plan = f[2],                -- JSON for the caller, never parsed here: cjson would round its seed
    total = tonumber(f[3]),
    iterations = tonumber(f[4]),
    chunk_size = tonumber(f[5]),
    priority = tonumber(f[6]),
    timeout_ms = tonumber(f[7]), -- 0 for none
    cursor = tonumber(f[8]),
    horizon = tonumber(f[9]),    -- the cursor stops here until more is merged, which bounds the results that wait
    accepted = tonumber(f[10]),
    chunk_ms = tonumber(f[11]),  -- nil until a node has said how long a chunk takes
    metrics = f[12],
    has_failures = f[13],
    error = f[14],
    closed = f[15],
    retries = redis.call('ZCARD', key.retry(id)),
  }
  return loaded_jobs[id]
end

local function is_live(job) return job and not job.error and not job.closed end

local function fresh_chunks(job) return math.max(0, math.min(job.total, job.horizon) - job.cursor) end

local function set_job_field(job, field, value)
  job[field] = value
  redis.call('HSET', key.job(job.id), field, value)
end

local function mark_changed(job) redis.call('SADD', key.changed_jobs, job.id) end

-- Keeps a job in its queue exactly while it has a chunk to hand out. One that was just served goes behind its equals.
local function place_job(job, just_served)
  local jobs = key.queue_jobs(job.queue)
  if not is_live(job) or job.retries + fresh_chunks(job) == 0 then
    redis.call('ZREM', jobs, job.id)
    if redis.call('EXISTS', jobs) == 0 then redis.call('SREM', key.busy_queues, job.queue) end
  elseif just_served or not redis.call('ZSCORE', jobs, job.id) then
    redis.call('ZADD', jobs, redis.call('INCR', key.turn) - job.priority * PRIORITY_STEP, job.id)
    redis.call('SADD', key.busy_queues, job.queue)
  end
end

local function requeue(job, index)
  if not is_live(job) then return end
  job.retries = job.retries + redis.call('ZADD', key.retry(job.id), index, index)
  if job.retries == 1 then place_job(job) end
  wake('dispatch')
end
