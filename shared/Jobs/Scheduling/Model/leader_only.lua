-- Ends the script unless its caller leads now. Include it first: KEYS[1] is the lease key and ARGV[1] the holder's token.
if redis.call('GET', KEYS[1]) ~= ARGV[1] then return redis.error_reply('LEASELOST the caller no longer leads') end
--#include checked_only.lua
