-- Replaces or deletes a context entry, if it has the version expected, and keeps the organisation's indexes in step.
-- ARGV[1]   organisation id
-- ARGV[2]   the entry's key
-- ARGV[3]   the version expected, or '' for no entry
-- ARGV[4]   the most entries that an organisation may have
-- ARGV[5…]  nothing to delete it; or its version, owner, JSON, lifetime in milliseconds or '', and then its readers
-- Returns   'done', 'changed' or 'full'
local organisation, name, expected, limit = ARGV[1], ARGV[2], ARGV[3], tonumber(ARGV[4])
local version, owner, json, ttl_ms = ARGV[5], ARGV[6], ARGV[7], tonumber(ARGV[8])

local MAX_PRUNED = 100
local function key(kind, rest) return 'context:' .. kind .. ':' .. organisation .. (rest and ':' .. rest or '') end
local keys, expiries, owners = key('keys'), key('expiries'), key('owners')

local clock = redis.call('TIME')
local now = clock[1] * 1000 + math.floor(clock[2] / 1000)

local function forget(entry)
  local was_of = redis.call('HGET', owners, entry)
  if was_of then redis.call('SREM', key('owner', was_of), entry) end
  redis.call('HDEL', owners, entry)
  redis.call('ZREM', keys, entry)
  redis.call('ZREM', expiries, entry)
  redis.call('DEL', key('entry', entry), key('acl', entry))
end

-- Redis expires an entry by itself, but not its place in the indexes.
for _, expired in ipairs(redis.call('ZRANGE', expiries, '-inf', now, 'BYSCORE', 'LIMIT', 0, MAX_PRUNED)) do forget(expired) end

if (redis.call('HGET', key('entry', name), 'version') or '') ~= expected then return 'changed' end
if not redis.call('ZSCORE', keys, name) and redis.call('ZCARD', keys) >= limit then return 'full' end

forget(name)
if not version then return 'done' end

redis.call('HSET', key('entry', name), 'version', version, 'json', json)
if #ARGV > 8 then redis.call('SADD', key('acl', name), unpack(ARGV, 9)) end
redis.call('ZADD', keys, 0, name)
redis.call('HSET', owners, name, owner)
redis.call('SADD', key('owner', owner), name)
if ttl_ms then
  redis.call('ZADD', expiries, now + ttl_ms, name)
  redis.call('PEXPIRE', key('entry', name), ttl_ms)
  redis.call('PEXPIRE', key('acl', name), ttl_ms)
end
return 'done'
