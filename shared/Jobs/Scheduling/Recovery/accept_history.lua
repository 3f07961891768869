-- Forgets what an older state could hold against a node, a page of keys in each call, and after the last lets scheduling go on.
-- Safe to repeat.
-- ARGV[1]  the replication id under which the jobs were checked
-- ARGV[2]  SCAN's cursor, '0' at first
-- Returns  the next cursor, or '0' when there is no more to do
--#include history.lua

local KEYS_PER_CALL = 1000
local history, cursor = ARGV[1], ARGV[2]
if unchecked_history() ~= history then return '0' end

local prefix = key.node('')
local page = redis.call('SCAN', cursor, 'MATCH', prefix .. '*', 'COUNT', KEYS_PER_CALL, 'TYPE', 'hash')
for _, node_key in ipairs(page[2]) do
  -- The node may have been restarted since, and its new process would be turned away as the older one.
  redis.call('HDEL', node_key, 'instance')
  redis.call('ZADD', key.online_nodes, 'XX', now, string.sub(node_key, #prefix + 1))
end
if page[1] == '0' then redis.call('SET', key.history, history) end
return page[1]
