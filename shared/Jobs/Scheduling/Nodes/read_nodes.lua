-- Reads which nodes are online.
-- ARGV     node ids
-- Returns  for each, { when it was last heard in Unix milliseconds, chunks held }, or {} if it is offline
--#include keys.lua

local states = {}
for i, id in ipairs(ARGV) do
  local heard_at = redis.call('ZSCORE', key.online_nodes, id)
  states[i] = heard_at and { tonumber(heard_at), tonumber(redis.call('HGET', key.node(id), 'held')) } or {}
end
return states
