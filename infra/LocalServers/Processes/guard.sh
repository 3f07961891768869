#!/bin/sh
# Runs a command for as long as standard input stays open. The owner holds the other end of that pipe, and the
# kernel closes it however the owner ends, kill -9 included.
#
#   guard.sh STOP_SIGNAL GRACE_SECONDS COMMAND [ARGUMENT...]
#
# Standard output gets the command's process id, and standard error all that the command prints.
# The guard must lead a session of its own. It signals only its own process group ("kill 0"), whose number, unlike a
# remembered process id, cannot pass to a stranger while the sender is alive.
stop_signal=$1
grace_seconds=$2
shift 2

umask 077
exec 3<&0 </dev/null

stop_when_the_owner_is_gone() {
  trap '' INT TERM
  trap exit USR1
  read -r _ <&3
  kill -s CONT 0
  kill -s "$stop_signal" 0
  while [ "$grace_seconds" -gt 0 ]; do
    sleep 1
    grace_seconds=$((grace_seconds - 1))
  done
  kill -s KILL 0
}

"$@" >&2 3<&- &
command_id=$!
trap '' INT TERM PIPE
stop_when_the_owner_is_gone >/dev/null 2>&1 &
trap '' USR1
echo "$command_id"

wait "$command_id"
status=$?
kill -s USR1 0
wait
exit "$status"
