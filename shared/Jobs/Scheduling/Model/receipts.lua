-- A node's latest accepted reports, as words of kind and chunk id, by which a repeat is told from a stale report. They are one
-- string because every call writes them, and only a report of a chunk that the node does not hold reads them.
--#include keys.lua

local RECEIPT_LIFETIME_MS = 10 * 60 * 1000
local SPARE_RECEIPTS = 256
local MAX_RECEIPT_BYTES = 40

local function read_receipts(node)
  local known = {}
  for _, receipt in ipairs(words(redis.call('GET', key.receipts(node.id)))) do known[receipt] = true end
  return known
end

-- A node resends only what it has not seen answered, so its last batch and a margin are all that need remembering.
local function keep_receipts(node, receipts)
  if #receipts == 0 then return end
  local name, added = key.receipts(node.id), ' ' .. table.concat(receipts, ' ')
  local needed = #added + (node.slots + SPARE_RECEIPTS) * MAX_RECEIPT_BYTES
  if redis.call('APPEND', name, added) > 2 * needed then redis.call('SET', name, redis.call('GETRANGE', name, -needed, -1)) end
  redis.call('PEXPIRE', name, RECEIPT_LIFETIME_MS)
end
