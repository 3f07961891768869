-- Copies a node's PostgreSQL record into Redis, unless Redis has a newer one. A revoked node loses its chunks. Safe to repeat.
-- ARGV[1]  node id
-- ARGV[2]  the record's revision
-- ARGV[3]  organisation id, or '' while unclaimed
-- ARGV[4]  workloads, separated by spaces
-- ARGV[5]  slots
-- ARGV[6]  '1' if revoked
--#include attempts.lua

local node_id, revision = ARGV[1], tonumber(ARGV[2])

local before = load_node(node_id)
if before and before.revision >= revision then return end
if before then leave_queues(before) end

redis.call('HSET', key.node(node_id), 'revision', ARGV[2], 'organisation', ARGV[3], 'workloads', ARGV[4], 'slots', ARGV[5],
  'revoked', ARGV[6], 'checked_at', now)
local node = load_node(node_id)
if node.revoked then return retire(node) end

save_node(node)
if node.online then wake('dispatch') end
