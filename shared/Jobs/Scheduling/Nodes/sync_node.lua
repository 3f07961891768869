-- Copies a node's PostgreSQL record into Redis, unless Redis has a newer one. A node that may run nothing loses its chunks.
-- Safe to repeat.
-- ARGV[1]   node id
-- ARGV[2]   the record's revision
-- ARGV[3…]  its fields and values in turn; see nodes.lua
--#include attempts.lua

local node_id, revision = ARGV[1], tonumber(ARGV[2])

local before = load_node(node_id)
if before and before.revision >= revision then return end
if before then leave_queues(before) end

redis.call('HSET', key.node(node_id), 'revision', ARGV[2], 'checked_at', now, unpack(ARGV, 3))
loaded_nodes[node_id] = nil
local node = load_node(node_id)
if node.revoked then return retire(node) end
if #node.queues == 0 then take_back_all(node) end

save_node(node)
if node.online then wake('dispatch') end
