-- Extends or gives up a lease, if the caller still holds it. Safe to repeat.
-- KEYS[1]  lease key, whose value is the holder's token
-- ARGV[1]  the caller's token
-- ARGV[2]  new lifetime in milliseconds; 0 gives the lease up
-- Returns  1, or 0 if the lease has expired or is another's
local lease_key, token, ttl_ms = KEYS[1], ARGV[1], ARGV[2]

if redis.call('GET', lease_key) ~= token then return 0 end
return redis.call('PEXPIRE', lease_key, ttl_ms)
