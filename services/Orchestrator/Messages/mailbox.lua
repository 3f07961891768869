-- What every mailbox script starts with: it drops the letters whose time is up.
-- KEYS[1]  the stream, whose entries are { 'nonce', random text, 'until', milliseconds, 'body', bytes }
-- KEYS[2]  the sum of its bodies' sizes
-- A letter's id is its entry's id and its nonce. The first alone could come round again after a wipe or a failover.
local stream, bytes = KEYS[1], KEYS[2]

local clock = redis.call('TIME')
local now = clock[1] * 1000 + math.floor(clock[2] / 1000)

local function id_of(entry) return entry[1] .. '.' .. entry[2][2] end

local function remove(entry)
  redis.call('XDEL', stream, entry[1])
  if redis.call('DECRBY', bytes, #entry[2][6]) <= 0 then redis.call('DEL', stream, bytes) end
end

local function find(id)
  local entry_id = string.match(id, '^(%d%d?%d?%d?%d?%d?%d?%d?%d?%d?%d?%d?%d?%d?%-%d%d?%d?%d?%d?%d?)%.')
  local entry = entry_id and redis.call('XRANGE', stream, entry_id, entry_id)[1]
  return entry and id_of(entry) == id and entry or nil
end

while true do
  local oldest = redis.call('XRANGE', stream, '-', '+', 'COUNT', 1)[1]
  if not oldest or tonumber(oldest[2][4]) > now then break end
  remove(oldest)
end
