-- Removes a letter. Safe to repeat.
-- ARGV     its id
-- Returns  1 if it was there
--#include mailbox.lua
local entry = find(ARGV[1])
if entry then remove(entry) end
return entry and 1 or 0
