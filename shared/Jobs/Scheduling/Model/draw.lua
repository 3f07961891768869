-- Decides which chunks a node gets next: the highest priority first; within it, the user who has had least; of that user's
-- jobs, each in turn.
--#include stragglers.lua

local MAX_LANES = 64
local MAX_JOBS_PER_LANE = 32
local MAX_RETRIES_PASSED_OVER = 64

-- Retries come first and lowest first, since the merge is waiting for them.
local function take_indexes(node, job, count)
  local indexes, resting = {}, is_resting(node, job)
  if job.retries > 0 then
    local last = count - 1 + ((job.has_failures or job.has_rules) and MAX_RETRIES_PASSED_OVER or 0)
    for _, index in ipairs(redis.call('ZRANGE', key.retry(job.id), 0, last)) do
      if #indexes < count and may_try(node, job, index, resting) then indexes[#indexes + 1] = index end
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

-- The lanes that the node can serve: highest priority first, and then the one that has waited longest.
local function waiting_lanes(node)
  local lanes = {}
  for _, queue in ipairs(node.queues) do
    local flat = redis.call('ZRANGE', key.queue_lanes(queue), 0, MAX_LANES - 1, 'WITHSCORES')
    for i = 1, #flat, 2 do
      local priority, owner = string.match(flat[i], '(.-):(.*)')
      if runs_jobs_of(node, queue, owner) then
        local rank = tonumber(flat[i + 1])
        lanes[#lanes + 1] = { key = key.lane_jobs(queue, flat[i]), priority = priority, owner = owner, rank = rank }
      end
    end
  end
  table.sort(lanes, function(a, b) return a.rank < b.rank end)
  return lanes
end

local function next_job(lane)
  lane.jobs = lane.jobs or redis.call('ZRANGE', lane.key, 0, MAX_JOBS_PER_LANE - 1)
  return load_job(lane.jobs[1])
end

-- Returns the lane to serve, and how many lanes have its priority.
local function next_lane(lanes)
  local equals = {}
  for _, lane in ipairs(lanes) do
    if lane.priority == lanes[1].priority then equals[#equals + 1] = lane end
  end
  if #equals == 1 then return equals[1], 1 end
  return fairest_lane(equals, function(lane) return weight_of(next_job(lane)) == SLOT_WEIGHT end), #equals
end

local function remove(list, item)
  for i, each in ipairs(list) do
    if each == item then return table.remove(list, i) end
  end
end

-- Returns the new attempts, at most `limit`. The caller saves the node.
local function draw(node, may_queue, limit, nonce)
  local drawn = {}
  local lanes = has_room(node, may_queue) and waiting_lanes(node) or {}
  while #lanes > 0 and #drawn < limit and has_room(node, may_queue) do
    local lane, contenders = next_lane(lanes)
    local job = next_job(lane)
    local room = math.min(room_for(node, job, may_queue), limit - #drawn)
    -- This job's turn has come. Letting later ones refill the queue would keep it from ever getting a slot.
    if room <= 0 then break end

    local portion = math.ceil(room / contenders)
    local indexes = take_indexes(node, job, portion)
    if #indexes > 0 then
      assign(node, job, indexes, nonce, drawn)
      place_job(job, true)
    end

    table.remove(lane.jobs, 1)
    if #indexes == portion and job.retries + fresh_chunks(job) > 0 then table.insert(lane.jobs, job.id) end
    remove(lanes, lane)
    if #lane.jobs > 0 then table.insert(lanes, contenders, lane) end
  end

  if free_slots(node) > 0 and #drawn < limit then relieve_stragglers(node, limit, nonce, drawn) end
  return drawn
end
