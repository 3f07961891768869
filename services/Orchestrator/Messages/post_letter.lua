-- Adds a letter, unless the box is full, and tells whoever is waiting on the channel of the stream's name.
-- ARGV     nonce, body, milliseconds to keep it, the most letters, the most bytes
-- Returns  its id, or nil
--#include mailbox.lua
local nonce, body, keep_ms, max_letters, max_bytes = ARGV[1], ARGV[2], tonumber(ARGV[3]), tonumber(ARGV[4]), tonumber(ARGV[5])

if redis.call('XLEN', stream) >= max_letters or (redis.call('GET', bytes) or 0) + #body > max_bytes then return nil end

local entry_id = redis.call('XADD', stream, '*', 'nonce', nonce, 'body', body)
redis.call('ZADD', expiries, now + keep_ms, entry_id)
redis.call('INCRBY', bytes, #body)
for _, key in ipairs(KEYS) do
  if redis.call('PTTL', key) < keep_ms then redis.call('PEXPIRE', key, keep_ms) end
end
redis.call('PUBLISH', stream, '')
return entry_id .. '.' .. nonce
