-- An open job. It has no record for each chunk: those below `cursor` have been handed out, and those to hand out again are in
-- its retry set. So a job of any size is opened in one step.
--#include keys.lua

local PRIORITY_STEP = 2 ^ 44 -- more turns than will ever be taken, so that priority always outranks turn

local loaded_jobs = {}

local function load_job(id)
  if loaded_jobs[id] then return loaded_jobs[id] end
  local f = redis.call('HMGET', key.job(id), 'queue', 'owner', 'plan', 'total', 'iterations', 'chunk_size', 'priority',
    'timeout_ms', 'revision', 'cursor', 'horizon', 'accepted', 'chunk_ms', 'metrics', 'has_failures', 'has_copies', 'has_rules',
    'waiting_for', 'error', 'closed')
  if not f[1] then return nil end
  loaded_jobs[id] = {
    id = id,
    queue = f[1],
    owner = f[2],
    plan = f[3],                 -- JSON for the caller, never parsed here: cjson would round its seed
    total = tonumber(f[4]),
    iterations = tonumber(f[5]),
    chunk_size = tonumber(f[6]),
    priority = tonumber(f[7]),
    timeout_ms = tonumber(f[8]), -- 0 for none
    revision = tonumber(f[9]),   -- of the PostgreSQL row that this state agrees with
    cursor = tonumber(f[10]),
    horizon = tonumber(f[11]),   -- the cursor stops here until more is merged, which bounds the results that wait
    accepted = tonumber(f[12]),
    chunk_ms = tonumber(f[13]),  -- nil until a chunk has finished
    metrics = f[14],
    -- These three spare the usual job the look-ups that only failures, backup copies and checks need.
    has_failures = f[15],
    has_copies = f[16],
    has_rules = f[17],
    waiting_for = f[18],         -- the Leader's explanation for users, or ''
    error = f[19],
    closed = f[20],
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

local function mark_changed(job) redis.call('HINCRBY', key.changed_jobs, job.id, 1) end

-- Keeps a job in its lane exactly while it has a chunk to hand out, and among the ending ones while it has no fresh chunk.
-- A job that was just served goes to the back of its lane, and its lane behind its equals. Any other enters at the front, so
-- that a small job starts at the next free slot.
local function place_job(job, just_served)
  local lane = job.priority .. ':' .. job.owner
  local lanes, jobs, ending = key.queue_lanes(job.queue), key.lane_jobs(job.queue, lane), key.queue_ending(job.queue)

  if not is_live(job) or job.retries + fresh_chunks(job) == 0 then
    redis.call('ZREM', jobs, job.id)
    if redis.call('EXISTS', jobs) == 0 then redis.call('ZREM', lanes, lane) end
  else
    local turn = redis.call('INCR', key.turn) - (just_served and 0 or PRIORITY_STEP / 2)
    local only = just_served and 'CH' or 'NX'
    redis.call('ZADD', jobs, only, turn, job.id)
    redis.call('ZADD', lanes, only, turn - job.priority * PRIORITY_STEP, lane)
  end

  if is_live(job) and fresh_chunks(job) == 0 then
    redis.call('ZADD', ending, 'NX', now, job.id)
  else
    redis.call('ZREM', ending, job.id)
  end
  redis.call(redis.call('EXISTS', lanes, ending) > 0 and 'SADD' or 'SREM', key.busy_queues, job.queue)
end

local function is_in_hand(job, index) return redis.call('ZCOUNT', key.job_attempts(job.id), index, index) > 0 end

-- Has the chunk handed out again, unless a copy of it is still in some node's hands, or the cursor has yet to come to it.
local function requeue(job, index)
  if not is_live(job) or tonumber(index) >= job.cursor or is_in_hand(job, index) then return end
  job.retries = job.retries + redis.call('ZADD', key.retry(job.id), index, index)
  if job.retries == 1 then place_job(job) end
  wake('dispatch')
end

-- Requeues a chunk that failed or whose node was lost, and counts that for users. Checks and backup copies are not counted.
local function run_again(job, index)
  if is_live(job) then redis.call('HINCRBY', key.job(job.id), 'reruns', 1) end
  requeue(job, index)
end

local function count_reruns(job) return tonumber(redis.call('HGET', key.job(job.id), 'reruns')) or 0 end
