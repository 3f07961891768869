-- Fair share between users, by start-time fair queuing. Each user has a clock that runs by the milliseconds of work handed out
-- for them, and whoever is furthest behind goes next. Nobody counts as further behind than the start of another's latest turn,
-- so time spent idle earns no credit.
--#include keys.lua

local SLOT_WEIGHT = 1000

local loaded_shares = {}

local function load_share(owner)
  if not loaded_shares[owner] then
    local f = redis.call('HMGET', key.share(owner), 'start', 'clock', 'weight')
    loaded_shares[owner] =
      { owner = owner, start = tonumber(f[1]) or 0, clock = tonumber(f[2]) or 0, weight = tonumber(f[3]) or 0 }
  end
  return loaded_shares[owner]
end

local function adjust_share(owner, ms, weight)
  local share = load_share(owner)
  share.clock, share.weight = share.clock + ms, share.weight + weight
  redis.call('HSET', key.share(owner), 'start', math.min(share.start, share.clock), 'clock', share.clock, 'weight', share.weight)
end

local function begin_turn(owner) load_share(owner).start = load_share(owner).clock end

-- Of lanes of one priority, the one to serve. `takes_whole_slots(lane)` says whether its next chunk is long or of unknown length.
-- Such a chunk cannot be taken back, and its cost is known only afterwards, so a user who already holds a slot more than another
-- gets one only if nobody else can use it.
local function fairest_lane(lanes, takes_whole_slots)
  local floor, least_weight = 0, math.huge
  for _, lane in ipairs(lanes) do
    local share = load_share(lane.owner)
    floor, least_weight = math.max(floor, share.start), math.min(least_weight, share.weight)
  end

  local best, best_key
  for _, lane in ipairs(lanes) do
    local share = load_share(lane.owner)
    share.clock = math.max(share.clock, floor)
    local is_ahead = share.weight >= least_weight + SLOT_WEIGHT and takes_whole_slots(lane)
    local rank = is_ahead and 2 ^ 60 + share.weight * 2 ^ 10 or share.clock
    if not best or rank < best_key then best, best_key = lane, rank end
  end
  return best
end
