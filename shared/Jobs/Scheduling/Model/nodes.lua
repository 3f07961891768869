-- A node's state: a copy of its PostgreSQL record, and what it holds.
--#include keys.lua

local OFFLINE_MEMORY_MS = 10 * 60 * 1000

local function load_node(id)
  local f = redis.call('HMGET', key.node(id), 'revision', 'organisation', 'workloads', 'slots', 'revoked', 'checked_at',
    'online', 'left', 'instance', 'held', 'weight', 'reminded_at', 'second', 'calls')
  if not f[1] then return nil end
  local node = {
    id = id,
    revision = tonumber(f[1]),
    organisation = f[2],          -- empty until the node is claimed
    queues = {},
    slots = tonumber(f[4]),
    revoked = f[5] == '1',
    checked_at = tonumber(f[6]),  -- when the copy was last compared with PostgreSQL
    online = f[7] == '1',
    left = f[8] == '1',           -- it went offline by saying so
    instance = f[9] or '',        -- the process that has the key
    held = tonumber(f[10]) or 0,
    weight = tonumber(f[11]) or 0, -- of the chunks held; see draw.lua
    reminded_at = tonumber(f[12]) or 0,
    second = tonumber(f[13]) or 0, -- the rate limit's window, and the calls in it
    calls = tonumber(f[14]) or 0,
  }
  if node.organisation ~= '' then
    for i, workload in ipairs(words(f[3])) do node.queues[i] = node.organisation .. ':' .. workload end
  end
  return node
end

local function leave_queues(node)
  for _, queue in ipairs(node.queues) do redis.call('ZREM', key.queue_nodes(queue), node.id) end
end

local function save_node(node)
  redis.call('HSET', key.node(node.id), 'online', node.online and 1 or 0, 'left', node.left and 1 or 0,
    'instance', node.instance, 'held', node.held, 'weight', node.weight, 'checked_at', node.checked_at,
    'reminded_at', node.reminded_at, 'second', node.second, 'calls', node.calls)
  if node.online then
    for _, queue in ipairs(node.queues) do redis.call('ZADD', key.queue_nodes(queue), node.held / node.slots, node.id) end
  else
    redis.call('PEXPIRE', key.node(node.id), OFFLINE_MEMORY_MS)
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
