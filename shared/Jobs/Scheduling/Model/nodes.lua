-- A node's state: a copy of its PostgreSQL record, and what it holds.
--#include keys.lua

local OFFLINE_MEMORY_MS = 10 * 60 * 1000

local loaded_nodes = {}

local function load_node(id)
  if loaded_nodes[id] then return loaded_nodes[id] end
  local f = redis.call('HMGET', key.node(id), 'revision', 'organisation', 'owner', 'workloads', 'owner_only', 'tags', 'slots',
    'revoked', 'checked_at', 'online', 'left', 'instance', 'held', 'weight', 'reminded_at', 'second', 'calls')
  if not f[1] then return nil end
  local node = {
    id = id,
    revision = tonumber(f[1]),
    organisation = f[2],           -- empty until the node is claimed
    owner = f[3],
    queues = {},                   -- none while it is unclaimed, quarantined or draining
    owner_only = {},               -- the queues in which it runs only its owner's jobs
    tags = f[6],                   -- what a check's rule can ask for; see eligibility.lua
    slots = tonumber(f[7]),
    revoked = f[8] == '1',
    checked_at = tonumber(f[9]),   -- when the copy was last compared with PostgreSQL
    online = f[10] == '1',
    left = f[11] == '1',           -- it went offline by saying so
    instance = f[12] or '',        -- the process that has the key
    held = tonumber(f[13]) or 0,
    weight = tonumber(f[14]) or 0, -- of the chunks held; see capacity.lua
    reminded_at = tonumber(f[15]) or 0,
    second = tonumber(f[16]) or 0, -- the rate limit's window, and the calls in it
    calls = tonumber(f[17]) or 0,
  }
  for i, workload in ipairs(words(f[4])) do node.queues[i] = node.organisation .. ':' .. workload end
  for _, workload in ipairs(words(f[5])) do node.owner_only[node.organisation .. ':' .. workload] = true end
  loaded_nodes[id] = node
  return node
end

local function has_tag(node, tag) return string.find(node.tags, tag, 1, true) ~= nil end

local function leave_queues(node)
  for _, queue in ipairs(node.queues) do
    redis.call('ZREM', key.queue_nodes(queue), node.id)
    redis.call('SREM', key.queue_trusted(queue), node.id)
  end
end

local function save_node(node)
  redis.call('HSET', key.node(node.id), 'online', node.online and 1 or 0, 'left', node.left and 1 or 0,
    'instance', node.instance, 'held', node.held, 'weight', node.weight, 'checked_at', node.checked_at,
    'reminded_at', node.reminded_at, 'second', node.second, 'calls', node.calls)
  if not node.online then return redis.call('PEXPIRE', key.node(node.id), OFFLINE_MEMORY_MS) end

  for _, queue in ipairs(node.queues) do
    local joined = redis.call('ZADD', key.queue_nodes(queue), node.held / node.slots, node.id) == 1
    if joined and has_tag(node, 'trusted') then redis.call('SADD', key.queue_trusted(queue), node.id) end
  end
end

-- Returns true if this brought the node online.
local function hear_from(node)
  redis.call('ZADD', key.online_nodes, now, node.id)
  if node.online then return false end
  node.online, node.left = true, false
  redis.call('PERSIST', key.node(node.id))
  return true
end

local function is_superseded(node, instance) return instance ~= '' and node.instance ~= '' and instance ~= node.instance end
