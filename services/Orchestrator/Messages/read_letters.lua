-- Reads the oldest letters, or one by its id.
-- ARGV     the most to return, and optionally an id
-- Returns  { letters in the box, then ids and bodies in turn }
--#include mailbox.lua
local limit, id = tonumber(ARGV[1]), ARGV[2]

local reply = { redis.call('XLEN', stream) }
for _, entry in ipairs(id and { find(id) } or limit > 0 and redis.call('XRANGE', stream, '-', '+', 'COUNT', limit) or {}) do
  reply[#reply + 1] = id_of(entry)
  reply[#reply + 1] = body_of(entry)
end
return reply
