-- Reads an entry and its readers at one moment.
-- KEYS     the entry, and the set of its readers
-- Returns  { its JSON or nil, its readers }
return { redis.call('HGET', KEYS[1], 'json'), redis.call('SMEMBERS', KEYS[2]) }
