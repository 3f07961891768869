-- Stores a decision, unless the user has been changed since its reader put the placeholder there.
-- KEYS[1]  the user's key
-- ARGV[1]  the reader's placeholder
-- ARGV[2]  the decision
-- Returns  1 if it was stored
if redis.call('GET', KEYS[1]) ~= ARGV[1] then return 0 end
redis.call('SET', KEYS[1], ARGV[2], 'KEEPTTL')
return 1
