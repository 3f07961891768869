-- Counts one event, unless the window already holds its limit. Refused events are not counted, so a caller that keeps
-- knocking still gets in once the window moves.
-- KEYS[1]  sorted set of the window's events, scored by time
-- ARGV[1]  limit
-- ARGV[2]  window in milliseconds
-- ARGV[3]  a name for this event that no other has
-- Returns  0 if counted, or else the milliseconds until there is room
local events, limit, window_ms, event = KEYS[1], tonumber(ARGV[1]), tonumber(ARGV[2]), ARGV[3]

local clock = redis.call('TIME')
local now = clock[1] * 1000 + math.floor(clock[2] / 1000)

redis.call('ZREMRANGEBYSCORE', events, '-inf', now - window_ms)
if redis.call('ZCARD', events) >= limit then
  local oldest = redis.call('ZRANGE', events, 0, 0, 'WITHSCORES')[2]
  return oldest + window_ms - now
end
redis.call('ZADD', events, now, event)
redis.call('PEXPIRE', events, window_ms)
return 0
