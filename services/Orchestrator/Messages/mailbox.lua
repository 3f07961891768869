-- What every mailbox script starts with: it drops the letters whose time is up.
-- KEYS[1]  the stream, whose entries are { 'nonce', random text, 'body', bytes }
-- KEYS[2]  the sum of its bodies' sizes
-- KEYS[3]  its entries' ids, scored by when their time is up
-- A letter's id is its entry's id and its nonce. The first alone could come round again after a wipe or a failover.
local stream, bytes, expiries = KEYS[1], KEYS[2], KEYS[3]

local clock = redis.call('TIME')
local now = clock[1] * 1000 + math.floor(clock[2] / 1000)

local function id_of(entry) return entry[1] .. '.' .. entry[2][2] end
local function body_of(entry) return entry[2][4] end
local function entry_at(entry_id) return redis.call('XRANGE', stream, entry_id, entry_id)[1] end

local function remove(entry)
  redis.call('XDEL', stream, entry[1])
  redis.call('ZREM', expiries, entry[1])
  redis.call('DECRBY', bytes, #body_of(entry))
  if redis.call('XLEN', stream) == 0 then redis.call('DEL', unpack(KEYS)) end
end

-- The id is a caller's text, and XRANGE would fail on one that is malformed. So it is looked up first.
local function find(id)
  local entry_id = string.match(id, '^[^.]*')
  local entry = redis.call('ZSCORE', expiries, entry_id) and entry_at(entry_id)
  return entry and id_of(entry) == id and entry or nil
end

for _, entry_id in ipairs(redis.call('ZRANGE', expiries, '-inf', now, 'BYSCORE')) do
  local entry = entry_at(entry_id)
  if entry then remove(entry) end
end
