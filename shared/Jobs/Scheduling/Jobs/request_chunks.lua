-- Has chunks run again: to check them, or because their results were lost or thrown out. Safe to repeat.
-- KEYS[1], ARGV[1]  the leader's lease
-- ARGV[2]   job id
-- ARGV[3…]  chunk indexes and rules in turn. A rule is as in eligibility.lua, '' for any node, or 'withdraw'
--#include leader_only.lua
--#include jobs.lua

local job = load_job(ARGV[2])
if not is_live(job) then return end

for i = 3, #ARGV, 2 do
  local index, rule = ARGV[i], ARGV[i + 1]
  if rule == '' or rule == 'withdraw' then
    redis.call('HDEL', key.rules(job.id), index)
  else
    redis.call('HSET', key.rules(job.id), index, rule)
    if not job.has_rules then set_job_field(job, 'has_rules', 1) end
  end

  if rule == 'withdraw' then
    job.retries = job.retries - redis.call('ZREM', key.retry(job.id), index)
  else
    requeue(job, index)
  end
end
place_job(job)
