-- Settles what a node says became of its chunks. A report is { id, kind, iterations, metrics, body }, where kind is 'result',
-- 'error', 'returned' or 'invalid', and body is a result's packed numbers or else the text of the error.
--#include attempts.lua
--#include failures.lua

local INVALID_GRACE_MS = 30000
local RECEIPT_LIFETIME_MS = 10 * 60 * 1000
local SPARE_RECEIPTS = 256

-- The checks that need the assignment; the caller has made the others.
local function find_fault(report, attempt, job)
  if report.kind == 'invalid' then return report.body end
  if report.kind ~= 'result' then return nil end

  local expected = math.min(job.chunk_size, job.iterations - attempt.index * job.chunk_size)
  if report.iterations ~= expected then return 'result.iterations must be ' .. expected .. ', as assigned' end
  if not job.metrics then set_job_field(job, 'metrics', report.metrics) end
  if report.metrics ~= job.metrics then
    return 'result.metrics must have the same names throughout the job: ' .. string.gsub(job.metrics, '\n', ', ')
  end
  if report.combat_fault ~= '' and string.match(job.queue, ':combat$') then return report.combat_fault end
end

-- The attempt stays open for a valid report, but not for ever: the node may know no better.
local function note_fault(node, attempt, fault)
  attempt.fault = fault
  redis.call('HSET', key.attempts(node.id), attempt.id, encode_attempt(attempt))
  redis.call('ZADD', key.deadlines(node.id), 'LT', now + INVALID_GRACE_MS, attempt.id)
end

local function store_results(node, job, batch, nonce)
  redis.call('RPUSH', key.results(job.id), nonce .. table.concat(batch.records))
  set_job_field(job, 'accepted', job.accepted + #batch.indexes)
  if batch.timed > 0 then
    local latest = batch.elapsed_ms / batch.timed
    -- Quick to rise and slow to fall: too long a queue holds a job up, while too short a one only costs calls.
    set_job_field(job, 'chunk_ms', math.max(latest, ((job.chunk_ms or latest) + latest) / 2))
  end
  forgive(node, job, batch.indexes)
  mark_changed(job)
  if job.accepted >= job.total then wake('collect') end
  redis.call('INCRBY', key.accepted(now), #batch.indexes)
  redis.call('PEXPIRE', key.accepted(now), 60000 + RATE_BUCKET_MS)
end

local function add_to_batch(batches, job, attempt, report)
  local batch = batches[job] or { records = {}, indexes = {}, elapsed_ms = 0, timed = 0 }
  batches[job] = batch
  batch.records[#batch.records + 1] = struct.pack('<i4', attempt.index) .. report.body
  batch.indexes[#batch.indexes + 1] = attempt.index
  if report.elapsed_ms then batch.elapsed_ms, batch.timed = batch.elapsed_ms + report.elapsed_ms, batch.timed + 1 end
end

-- A node resends only what it has not seen answered, so its last batch and a margin are all that need remembering.
local function keep_receipts(node, scored_receipts)
  if #scored_receipts == 0 then return end
  local receipts = key.receipts(node.id)
  redis.call('ZADD', receipts, unpack(scored_receipts))
  redis.call('ZREMRANGEBYRANK', receipts, 0, -(#scored_receipts / 2 + node.slots + SPARE_RECEIPTS) - 1)
  redis.call('PEXPIRE', receipts, RECEIPT_LIFETIME_MS)
end

-- Returns one outcome for each report: 'accepted', 'repeat', 'stale', or 'invalid' followed by a space and the reason.
local function settle(node, reports, nonce)
  if #reports == 0 then return {} end
  local ids = {}
  for i, report in ipairs(reports) do ids[i] = report.id end
  local held = redis.call('HMGET', key.attempts(node.id), unpack(ids))

  local outcomes, settled, settled_as, batches, receipts = {}, {}, {}, {}, {}
  for i, report in ipairs(reports) do
    local receipt = report.kind .. report.id
    local attempt = held[i] and not settled_as[report.id] and decode_attempt(report.id, held[i])
    local job = attempt and load_job(attempt.job_id)
    local fault = is_live(job) and find_fault(report, attempt, job)
    if not attempt then
      local seen = settled_as[report.id] == receipt or redis.call('ZSCORE', key.receipts(node.id), receipt)
      outcomes[i] = seen and 'repeat' or 'stale'
    elseif not is_live(job) then
      outcomes[i], settled[#settled + 1], settled_as[report.id] = 'stale', attempt, 'stale'
    elseif fault then
      note_fault(node, attempt, fault)
      outcomes[i] = 'invalid ' .. fault
    else
      if report.kind == 'result' then add_to_batch(batches, job, attempt, report) end
      if report.kind == 'error' then charge_failure(node, job, attempt.index, report.body) end
      if report.kind == 'returned' then requeue(job, attempt.index) end
      outcomes[i], settled[#settled + 1], settled_as[report.id] = 'accepted', attempt, receipt
      receipts[#receipts + 1] = now
      receipts[#receipts + 1] = receipt
    end
  end

  release(node, settled)
  for job, batch in pairs(batches) do store_results(node, job, batch, nonce) end
  keep_receipts(node, receipts)
  return outcomes
end

-- Only a node's own call fails its overdue chunks. So a chunk that is merely waiting on a dead node is never charged.
local function fail_overdue(node)
  local ids = redis.call('ZRANGE', key.deadlines(node.id), '-inf', now, 'BYSCORE')
  for _, id in ipairs(ids) do
    local attempt = decode_attempt(id, redis.call('HGET', key.attempts(node.id), id))
    local job = load_job(attempt.job_id)
    release(node, { attempt })
    charge_failure(node, job, attempt.index, attempt.fault or ('it ran longer than the timeout of ' .. job.timeout_ms / 1000 .. ' s'))
  end
  return ids
end
