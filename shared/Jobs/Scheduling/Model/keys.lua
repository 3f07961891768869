-- The scheduler's keys, and its clock. Which nodes and jobs a script touches depends on what it reads, so it builds their keys
-- here instead of being given them. That is why Muster does not run on Redis Cluster.
local key = {
  online_nodes = 'muster:nodes',        -- sorted set: node id, by when it was last heard
  open_jobs = 'muster:jobs',            -- set: job ids
  changed_jobs = 'muster:jobs:changed', -- hash: jobs with news that PostgreSQL does not have yet, to a count that rises with it
  busy_queues = 'muster:queues',        -- set: queues that may have work for an idle slot
  turn = 'muster:turn',                 -- counter: orders lanes and jobs by when they were last served
  history = 'muster:history',           -- string: the replication id under which the state was last checked; see history.lua
}

-- A queue is an organisation's work of one workload, named 'organisation:workload'. A lane is one user's work of one priority
-- in it, named 'priority:user'.
function key.queue_nodes(queue) return 'muster:queue:' .. queue .. ':nodes' end     -- sorted set: online nodes, by load
function key.queue_trusted(queue) return 'muster:queue:' .. queue .. ':trusted' end -- set: the trusted ones among them
function key.queue_lanes(queue) return 'muster:queue:' .. queue .. ':lanes' end     -- sorted set: lanes with work, in turn
function key.queue_ending(queue) return 'muster:queue:' .. queue .. ':ending' end   -- sorted set: see stragglers.lua
function key.lane_jobs(queue, lane) return 'muster:queue:' .. queue .. ':' .. lane end -- sorted set: jobs with work, in turn

function key.share(user) return 'muster:share:' .. user end -- hash: see shares.lua; kept while the user has an open job

function key.node(id) return 'muster:node:' .. id end                      -- hash: see nodes.lua
function key.attempts(id) return 'muster:node:' .. id .. ':attempts' end   -- hash: chunk id to its terms; see attempts.lua
function key.deadlines(id) return 'muster:node:' .. id .. ':deadlines' end -- sorted set: chunk id, by when it is overdue
function key.receipts(id) return 'muster:node:' .. id .. ':receipts' end   -- string: see receipts.lua

function key.job(id) return 'muster:job:' .. id end                         -- hash: see jobs.lua
function key.retry(id) return 'muster:job:' .. id .. ':retry' end           -- sorted set: chunk indexes to hand out again
function key.rules(id) return 'muster:job:' .. id .. ':rules' end           -- hash: chunk index to who may check it
function key.job_attempts(id) return 'muster:job:' .. id .. ':attempts' end -- sorted set: 'node-id chunk-id', by chunk index
function key.holders(id) return 'muster:job:' .. id .. ':holders' end       -- hash: node id to how many chunks it holds
function key.failures(id) return 'muster:job:' .. id .. ':failures' end     -- hash: chunk index to when and where it failed
function key.strikes(id) return 'muster:job:' .. id .. ':strikes' end       -- hash: node id to its run of failures
function key.results(id) return 'muster:job:' .. id .. ':results' end       -- list: accepted results, until they are saved

local RATE_BUCKET_MS = 5000
function key.accepted(at) return 'muster:accepted:' .. math.floor(at / RATE_BUCKET_MS) end -- counter, kept for a minute

local clock = redis.call('TIME')
local now = clock[1] * 1000 + math.floor(clock[2] / 1000)

-- Tells one of the Leader's tasks not to wait for its next poll.
local woken = {}
local function wake(task)
  if not woken[task] then redis.call('PUBLISH', 'muster:wake:' .. task, '') end
  woken[task] = true
end

local function words(text)
  local list = {}
  for word in string.gmatch(text or '', '%S+') do list[#list + 1] = word end
  return list
end
