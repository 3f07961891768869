-- After a restart or a failover, Redis may hold an older state than it has answered from: one that would hand out chunks whose
-- results PostgreSQL has. It gives its data a new replication id on both occasions, and that is how the scheduler knows.
--#include keys.lua

-- Empty on a server that keeps the id to itself. A step back then goes unnoticed, and costs repeated chunks.
local function current_history()
  local info = redis.pcall('INFO', 'replication')
  return type(info) == 'string' and string.match(info, 'master_replid:(%x+)') or ''
end

-- Returns the new id while the Leader has yet to check the state against PostgreSQL. An empty Redis needs no check.
local function unchecked_history()
  local current, checked = current_history(), redis.call('GET', key.history)
  if not checked then redis.call('SET', key.history, current) end
  return checked and checked ~= current and current
end
