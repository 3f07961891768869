-- Settles what a node says became of its chunks. A report is { id, claim, body, elapsed_us }, where body is a result's packed
-- numbers or else the text of the error. Most reports of a batch make the same claim, which is parsed only once.
--#include attempts.lua
--#include failures.lua
--#include receipts.lua

local INVALID_GRACE_MS = 30000
local MIN_MEASURED_MS = 50

local decoded_claims = {}

-- The kind is 'result', 'error', 'returned' or 'invalid'. The other three parts are empty unless it is a result.
local function decode_claim(text)
  if not decoded_claims[text] then
    local kind, iterations, metrics, combat_fault = string.match(text, '^(%a+)\t(%d*)\t([^\t]*)\t(.*)$')
    decoded_claims[text] = { kind = kind, iterations = tonumber(iterations), metrics = metrics, combat_fault = combat_fault }
  end
  return decoded_claims[text]
end

-- The checks that need the assignment; the caller has made the others.
local function find_fault(report, attempt, job)
  local claim = report.claim
  if claim.kind ~= 'result' then return claim.kind == 'invalid' and report.body end

  local expected = math.min(job.chunk_size, job.iterations - attempt.index * job.chunk_size)
  if claim.iterations ~= expected then return 'result.iterations must be ' .. expected .. ', as assigned' end
  if not job.metrics then set_job_field(job, 'metrics', claim.metrics) end
  if claim.metrics ~= job.metrics then
    return 'result.metrics must have the same names throughout the job: ' .. string.gsub(job.metrics, '\n', ', ')
  end
  if claim.combat_fault ~= '' and string.match(job.queue, ':combat$') then return claim.combat_fault end
end

-- The attempt stays open for a valid report, but not for ever: the node may know no better.
local function note_fault(node, attempt, fault)
  redis.call('HSET', key.attempts(node.id), attempt.id, encode_terms(attempt.terms, fault))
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
  local n = #batch.indexes + 1
  batches[job], batch.indexes[n] = batch, attempt.index
  batch.records[2 * n - 1], batch.records[2 * n] = struct.pack('<i4', attempt.index), report.body
  -- The time since assignment stands in for a node that does not say, and caps one that exaggerates to put off backup copies.
  -- Below the minimum, it is mostly the network's noise.
  local measured_ms = math.max(MIN_MEASURED_MS, now - attempt.terms.assigned_at)
  batch.elapsed_ms = batch.elapsed_ms + math.min((report.elapsed_us or math.huge) / 1000, measured_ms)
  batch.charged_ms = batch.charged_ms + attempt.terms.charged_ms
end

-- Returns one outcome for each report: 'accepted', 'repeat', 'stale', or 'invalid' followed by a space and the reason.
local function settle(node, reports, nonce)
  if #reports == 0 then return {} end
  local ids = {}
  for i = 1, #reports do ids[i] = reports[i].id end
  local held = redis.call('HMGET', key.attempts(node.id), unpack(ids))

  local outcomes, settled, settled_as, batches, unfinished, receipts, earlier = {}, {}, {}, {}, {}, {}, nil
  for i = 1, #reports do
    local report = reports[i]
    local id, kind = report.id, report.claim.kind
    local attempt = held[i] and not settled_as[id] and decode_attempt(id, held[i])
    local job = attempt and load_job(attempt.terms.job_id)
    local live = is_live(job)
    local fault = live and find_fault(report, attempt, job)
    if not attempt then
      earlier = earlier or read_receipts(node)
      outcomes[i] = (settled_as[id] == kind or earlier[kind .. id]) and 'repeat' or 'stale'
    elseif not live then
      outcomes[i], settled[#settled + 1], settled_as[id] = 'stale', attempt, 'stale'
    elseif fault then
      note_fault(node, attempt, fault)
      outcomes[i] = 'invalid ' .. fault
    else
      if kind == 'result' then
        add_to_batch(batches, job, attempt, report)
      else
        unfinished[#unfinished + 1] = { job, attempt, report }
      end
      outcomes[i], settled[#settled + 1], settled_as[id] = 'accepted', attempt, kind
      receipts[#receipts + 1] = kind .. id
    end
  end

  release(node, settled)
  for job, batch in pairs(batches) do store_results(node, job, batch, nonce) end
  for _, each in ipairs(unfinished) do
    local job, attempt, report = unpack(each)
    if report.claim.kind == 'error' then
      charge_failure(node, job, attempt.index, report.body)
    else
      requeue(job, attempt.index)
    end
  end
  keep_receipts(node, receipts)
  return outcomes
end

-- Only a node's own call fails its overdue chunks. So a chunk that is merely waiting on a dead node is never charged.
local function fail_overdue(node)
  for _, id in ipairs(redis.call('ZRANGE', key.deadlines(node.id), '-inf', now, 'BYSCORE')) do
    local attempt = find_attempt(node, id)
    local job = load_job(attempt.terms.job_id)
    cancel(node, attempt)
    local cause = attempt.terms.fault or ('it ran longer than the timeout of ' .. job.timeout_ms / 1000 .. ' s')
    charge_failure(node, job, attempt.index, cause)
  end
end
