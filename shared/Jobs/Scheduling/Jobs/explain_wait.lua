-- Sets what a job's users are told that it waits for. Safe to repeat.
-- KEYS[1], ARGV[1]  the leader's lease
-- ARGV[2]  job id
-- ARGV[3]  the explanation, or '' for none
--#include leader_only.lua
--#include jobs.lua

local job = load_job(ARGV[2])
if job then set_job_field(job, 'waiting_for', ARGV[3]) end
