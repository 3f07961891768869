-- Ends the script while the state may be an older one; see history.lua. Callers take the error for a passing outage.
--#include history.lua
if unchecked_history() then return redis.error_reply('RECOVERING the leader is checking Redis after its restart or failover') end
