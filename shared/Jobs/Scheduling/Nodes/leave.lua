-- Takes a stopping node offline and requeues its chunks. Safe to repeat.
-- ARGV[1]  node id
-- ARGV[2]  the calling process, or ''
-- Returns  0 if another process has taken the key over, and with it the chunks; otherwise 1
--#include attempts.lua

local node = load_node(ARGV[1])
if not node then return 1 end
if is_superseded(node, ARGV[2]) then return 0 end

node.left = true
retire(node)
return 1
