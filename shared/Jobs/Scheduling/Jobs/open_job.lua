-- Makes a job's chunks available, from the start or from where its saved results end. Safe to repeat.
-- KEYS[1], ARGV[1]  the leader's lease
-- ARGV[2]   job id
-- ARGV[3]   the chunks below the cursor that have no result, as ranges: 'first last first last …'
-- ARGV[4…]  the job's fields and values in turn; see jobs.lua
--#include leader_only.lua
--#include jobs.lua

local job_id, gaps = ARGV[2], words(ARGV[3])
if redis.call('EXISTS', key.job(job_id)) == 1 then return end

redis.call('HSET', key.job(job_id), unpack(ARGV, 4))
redis.call('SADD', key.open_jobs, job_id)
for i = 1, #gaps, 2 do
  for index = tonumber(gaps[i]), tonumber(gaps[i + 1]) do redis.call('ZADD', key.retry(job_id), index, index) end
end
place_job(load_job(job_id))
wake('dispatch')
