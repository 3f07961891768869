-- Which nodes may run what.
--#include jobs.lua
--#include nodes.lua

local FLEET_SAMPLE = 64

local function runs_jobs_of(node, queue, owner) return not node.owner_only[queue] or node.owner == owner end

-- The online nodes that can run a job: all of a small fleet, and the least loaded of a large one.
local function able_nodes(job)
  if job.able_nodes then return job.able_nodes end
  job.able_nodes = {}
  for _, id in ipairs(redis.call('ZRANGE', key.queue_nodes(job.queue), 0, FLEET_SAMPLE - 1)) do
    if runs_jobs_of(load_node(id), job.queue, job.owner) then job.able_nodes[#job.able_nodes + 1] = id end
  end
  return job.able_nodes
end

-- A chunk that is being checked has a rule: words of which '+tag' must be among the node's tags, and '-tag' must not.
local function rule_for(job, index) return job.has_rules and redis.call('HGET', key.rules(job.id), index) end

local function fits_rule(node, rule)
  for sign, tag in string.gmatch(rule or '', '([+-])(%S+)') do
    if has_tag(node, tag) ~= (sign == '+') then return false end
  end
  return true
end
