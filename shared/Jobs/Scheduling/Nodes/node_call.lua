-- Everything that one call from a node does: counts as a heartbeat, settles its reports, and draws its next chunks.
-- ARGV[1]   node id
-- ARGV[2]   a random nonce of 16 characters
-- ARGV[3]   calls allowed in one second
-- ARGV[4]   milliseconds after which the node's record should be read from PostgreSQL again
-- ARGV[5]   purpose: 'read' (a config), 'list' (its chunks), 'report' (and draw nothing), 'slots' or 'queue' (and draw that much)
-- ARGV[6]   the calling process, or ''
-- ARGV[7]   '1' if that process is starting, and so takes the key over
-- ARGV[8…]  four for each report: id, claim, body, and the microseconds that it ran or ''; see reports.lua
-- Returns   { 'unknown' }, { 'revoked' }, { 'superseded' }, { 'limited', calls this second }, or
--           { 'ok', organisation, slots, held, came online, record is due, outcomes, drawn, listed, cancellations }
--#include checked_only.lua
--#include draw.lua
--#include reports.lua

local MAX_DRAWN = 512
local REMIND_EVERY_MS = 9000
local REMIND_AFTER_MS = 4000

local node_id, nonce, purpose, instance = ARGV[1], ARGV[2], ARGV[5], ARGV[6]
local max_calls, recheck_ms, starting = tonumber(ARGV[3]), tonumber(ARGV[4]), ARGV[7] == '1'

local node = load_node(node_id)
if not node then return { 'unknown' } end
if node.revoked then return { 'revoked' } end
if not starting and is_superseded(node, instance) then return { 'superseded' } end
if instance ~= '' then node.instance = instance end

-- A config fetch that was under way as the node left must not bring it back.
local came_online = not (node.left and purpose == 'read') and hear_from(node)
if came_online and purpose ~= 'slots' and purpose ~= 'queue' then wake('dispatch') end

local second = math.floor(now / 1000)
node.calls, node.second = node.second == second and node.calls + 1 or 1, second
if node.calls > max_calls then
  save_node(node)
  return { 'limited', node.calls }
end

local reports, hands_back = {}, false
for i = 8, #ARGV, 4 do
  local claim = decode_claim(ARGV[i + 1])
  reports[#reports + 1] = { id = ARGV[i], claim = claim, body = ARGV[i + 2], elapsed_us = tonumber(ARGV[i + 3]) }
  hands_back = hands_back or claim.kind == 'returned'
end
local outcomes = settle(node, reports, nonce)

-- Not on a resync: a node back from an outage makes that call first, and only then delivers what it finished in time.
if purpose ~= 'read' and purpose ~= 'list' then fail_overdue(node) end

local listed = {}
if purpose == 'list' then
  listed = held_attempts(node)
elseif purpose == 'slots' and node.held > 0 and now - node.reminded_at >= REMIND_EVERY_MS then
  for _, attempt in ipairs(held_attempts(node)) do
    if now - attempt.terms.assigned_at >= REMIND_AFTER_MS then listed[#listed + 1], node.reminded_at = attempt, now end
  end
end

-- A node that hands chunks back has too long a queue already, and would be given the same ones again.
local drawn = {}
if purpose == 'slots' or purpose == 'queue' then drawn = draw(node, purpose == 'queue' and not hands_back, MAX_DRAWN, nonce) end

local record_is_due = now - node.checked_at >= recheck_ms
if record_is_due then node.checked_at = now end
save_node(node)

return {
  'ok', node.organisation, node.slots, node.held, came_online and 1 or 0, record_is_due and 1 or 0,
  outcomes, add_assignments({}, node, drawn), add_assignments({}, node, listed), cancellations,
}
