-- Retires nodes that have been silent too long, and finds those that should be pinged.
-- KEYS[1], ARGV[1]  the leader's lease
-- ARGV[2]  milliseconds of silence after which a node is pinged
-- ARGV[3]  milliseconds after which it is dead, or '' to retire nobody
-- ARGV[4]  the most nodes to retire in this call
-- Returns  { ids to ping, retired ids and their organisations in turn, the longest silence left in milliseconds }
--#include leader_only.lua
--#include attempts.lua

local MAX_PINGS = 1000
local ping_after_ms, dead_after_ms, max_retired = tonumber(ARGV[2]), tonumber(ARGV[3]), ARGV[4]

local function silent_for(ms, limit) return redis.call('ZRANGE', key.online_nodes, '-inf', now - ms, 'BYSCORE', 'LIMIT', 0, limit) end

local retired = {}
for _, id in ipairs(dead_after_ms and silent_for(dead_after_ms, max_retired) or {}) do
  local node = load_node(id)
  retire(node)
  retired[#retired + 1] = id
  retired[#retired + 1] = node.organisation
end

local oldest = redis.call('ZRANGE', key.online_nodes, 0, 0, 'WITHSCORES')[2]
return { silent_for(ping_after_ms, MAX_PINGS), retired, now - (oldest or now) }
