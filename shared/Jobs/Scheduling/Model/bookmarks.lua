-- A bookmark is the leader's place in a job's result list: how many entries it has read, and the nonce that starts the last.
-- The count alone would not do: after a failover or a lost reply, the list may no longer be the one that was counted.
--#include keys.lua

local function entries_read(job_id, count, nonce)
  local last = tonumber(count) > 0 and redis.call('LINDEX', key.results(job_id), count - 1)
  return last and string.sub(last, 1, #nonce) == nonce and tonumber(count) or 0
end
