-- Stores a login session, and lists it under its user. A user at the limit loses the session that would have expired first.
-- KEYS[1]  the user's set of session ids
-- ARGV[1]  what a session's key starts with
-- ARGV[2]  session id
-- ARGV[3]  the session
-- ARGV[4]  its lifetime in milliseconds
-- ARGV[5]  the most sessions that a user may have
local index, prefix, id, session, ttl_ms, limit = KEYS[1], ARGV[1], ARGV[2], ARGV[3], tonumber(ARGV[4]), tonumber(ARGV[5])

local live, soonest, soonest_ms = 0, nil, math.huge
for _, other in ipairs(redis.call('SMEMBERS', index)) do
  local left_ms = redis.call('PTTL', prefix .. other)
  if left_ms < 0 then redis.call('SREM', index, other) else live = live + 1 end
  if left_ms >= 0 and left_ms < soonest_ms then soonest, soonest_ms = other, left_ms end
end
if live >= limit then
  redis.call('DEL', prefix .. soonest)
  redis.call('SREM', index, soonest)
end

redis.call('SET', prefix .. id, session, 'PX', ttl_ms)
redis.call('SADD', index, id)
if redis.call('PTTL', index) < ttl_ms then redis.call('PEXPIRE', index, ttl_ms) end
