-- Retires nodes that have been silent too long, and finds those that should be pinged.
-- KEYS[1], ARGV[1]  the leader's lease
-- ARGV[2]  milliseconds of silence after which a node is pinged
-- ARGV[3]  milliseconds after which it is dead, or '' to retire nobody
-- Returns  { ids to ping, retired ids and their organisations in turn, the longest silence left in milliseconds,
--            how many are silent, 1 if it stopped at its limit and should be called again }
--#include leader_only.lua
--#include attempts.lua

local MAX_PINGS = 1000
local MAX_RETIRED = 20
local ENOUGH_CHUNKS = 64 -- nodes with full queues go one to a call, which keeps the script short
local ping_after_ms, dead_after_ms = tonumber(ARGV[2]), tonumber(ARGV[3])

local function silent_for(ms, limit)
  return redis.call('ZRANGE', key.online_nodes, '-inf', now - ms, 'BYSCORE', 'LIMIT', 0, limit)
end

local retired, chunks = {}, 0
for _, id in ipairs(dead_after_ms and silent_for(dead_after_ms, MAX_RETIRED) or {}) do
  if chunks >= ENOUGH_CHUNKS then break end
  local node = load_node(id)
  chunks = chunks + node.held
  retire(node)
  retired[#retired + 1] = id
  retired[#retired + 1] = node.organisation
end

local oldest = redis.call('ZRANGE', key.online_nodes, 0, 0, 'WITHSCORES')[2]
local silent = redis.call('ZCOUNT', key.online_nodes, '-inf', now - ping_after_ms)
local at_limit = #retired == 2 * MAX_RETIRED or chunks >= ENOUGH_CHUNKS
return { silent_for(ping_after_ms, MAX_PINGS), retired, now - (oldest or now), silent, at_limit and 1 or 0 }
