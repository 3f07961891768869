-- Settles what a node says became of its chunks. A report is { id, kind, iterations, metrics, body }, where kind is 'result',
-- 'error', 'returned' or 'invalid', and body is a result's packed numbers or else the text of the error.
--#include attempts.lua
--#include failures.lua

local INVALID_GRACE_MS = 30000
local RECEIPT_LIFETIME_MS = 10 * 60 * 1000
local SPARE_RECEIPTS = 256
local MIN_MEASURED_MS = 50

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

-- The first result of a chunk wins, and its other copies are stopped.
local function cancel_other_copies(job, indexes)
  for _, index in ipairs(job.has_copies and indexes or {}) do
    for _, attempt in ipairs(job_attempts(job, index, index, 'BYSCORE')) do cancel(attempt.node, attempt) end
  end
end

local function store_results(node, job, batch, nonce)
  redis.call('RPUSH', key.results(job.id), nonce .. table.concat(batch.records))
  local checks = job.has_rules and redis.call('HDEL', key.rules(job.id), unpack(batch.indexes)) or 0
  set_job_field(job, 'accepted', job.accepted + #batch.indexes - checks)

  -- Quick to rise and slow to fall: too long a queue holds a job up, while too short a one only costs calls.
  local latest = batch.elapsed_ms / #batch.indexes
  set_job_field(job, 'chunk_ms', math.max(latest, ((job.chunk_ms or latest) + latest) / 2))
  adjust_share(job.owner, batch.elapsed_ms - batch.charged_ms, 0)

  cancel_other_copies(job, batch.indexes)
  forgive(node, job, batch.indexes)
  mark_changed(job)
  if job.accepted >= math.min(job.total, job.horizon) then wake('collect') end
  redis.call('INCRBY', key.accepted(now), #batch.indexes)
  redis.call('PEXPIRE', key.accepted(now), 60000 + RATE_BUCKET_MS)
end

local function add_to_batch(batches, job, attempt, report)
  local batch = batches[job] or { records = {}, indexes = {}, elapsed_ms = 0, charged_ms = 0 }
  batches[job] = batch
  batch.records[#batch.records + 1] = struct.pack('<i4', attempt.index) .. report.body
  batch.indexes[#batch.indexes + 1] = attempt.index
  -- The time since assignment stands in for a node that does not say, and caps one that exaggerates to put off backup copies.
  -- Below the minimum, it is mostly the network's noise.
  local measured_ms = math.max(MIN_MEASURED_MS, now - attempt.assigned_at)
  batch.elapsed_ms = batch.elapsed_ms + math.min(report.elapsed_ms or measured_ms, measured_ms)
  batch.charged_ms = batch.charged_ms + attempt.charged_ms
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

  local outcomes, settled, settled_as, batches, unfinished, receipts = {}, {}, {}, {}, {}, {}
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
      if report.kind == 'result' then add_to_batch(batches, job, attempt, report) else unfinished[#unfinished + 1] = { job, attempt, report } end
      outcomes[i], settled[#settled + 1], settled_as[report.id] = 'accepted', attempt, receipt
      receipts[#receipts + 1] = now
      receipts[#receipts + 1] = receipt
    end
  end

  release(node, settled)
  for job, batch in pairs(batches) do store_results(node, job, batch, nonce) end
  for _, each in ipairs(unfinished) do
    local job, attempt, report = unpack(each)
    if report.kind == 'error' then charge_failure(node, job, attempt.index, report.body) else requeue(job, attempt.index) end
  end
  keep_receipts(node, receipts)
  return outcomes
end

-- Only a node's own call fails its overdue chunks. So a chunk that is merely waiting on a dead node is never charged.
local function fail_overdue(node)
  for _, id in ipairs(redis.call('ZRANGE', key.deadlines(node.id), '-inf', now, 'BYSCORE')) do
    local attempt = find_attempt(node, id)
    local job = load_job(attempt.job_id)
    cancel(node, attempt)
    charge_failure(node, job, attempt.index, attempt.fault or ('it ran longer than the timeout of ' .. job.timeout_ms / 1000 .. ' s'))
  end
end
