-- Returns  { online nodes, open jobs, chunks accepted in about the last minute }
--#include keys.lua

local accepted = 0
for age = 0, 60000 - RATE_BUCKET_MS, RATE_BUCKET_MS do accepted = accepted + (redis.call('GET', key.accepted(now - age)) or 0) end
return { redis.call('ZCARD', key.online_nodes), redis.call('SCARD', key.open_jobs), accepted }
