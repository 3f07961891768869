-- Fills the free slots of one queue's nodes, a chunk at a time, each to the node with the smallest share of its slots in use.
-- KEYS[1], ARGV[1]  the leader's lease
-- ARGV[2]  queue
-- ARGV[3]  a random nonce of 16 characters
-- Returns  { 1 if it stopped at its limit and should be called again, assignments, cancellations }
--#include leader_only.lua
--#include draw.lua

local MAX_ASSIGNED = 64
local MAX_NODES_PASSED_OVER = 32
local queue, nonce = ARGV[2], ARGV[3]

local function has_work() return redis.call('EXISTS', key.queue_lanes(queue)) == 1 or #ending_jobs(queue, 1) > 0 end

local groups, passed_over = {}, 0
while #groups < MAX_ASSIGNED and passed_over < MAX_NODES_PASSED_OVER and has_work() do
  local id = redis.call('ZRANGE', key.queue_nodes(queue), 0, '(1', 'BYSCORE', 'LIMIT', passed_over, 1)[1]
  if not id then break end

  local node = load_node(id)
  local drawn = draw(node, false, 1, nonce)
  if #drawn == 0 then
    passed_over = passed_over + 1
  else
    save_node(node)
    add_assignments(groups, node, drawn)
  end
end
return { #groups == MAX_ASSIGNED and 1 or 0, groups, cancellations }
