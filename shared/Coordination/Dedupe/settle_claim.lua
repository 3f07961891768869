-- Ends a claim, if the caller still has it.
-- KEYS[1]  the key, whose value is 'claimed:' and a token, or 'done:' and a result
-- ARGV[1]  the caller's claimed value
-- ARGV[2]  the done value, or '' to free the key
-- ARGV[3]  how long to remember it, in milliseconds
-- Returns  1, or 0 if the claim has expired or is another's
local key, claimed, done, ttl_ms = KEYS[1], ARGV[1], ARGV[2], ARGV[3]

if redis.call('GET', key) ~= claimed then return 0 end
if done == '' then redis.call('DEL', key) else redis.call('SET', key, done, 'PX', ttl_ms) end
return 1
