-- Returns  the replication id under which the state has yet to be checked, or nil
--#include history.lua

return unchecked_history()
