#!/bin/sh
# "muster tool" for a session's commands, whose sandbox has neither .NET nor the real program. Anything else goes to that one.
if [ "${1:-}" != tool ] || ! command -v curl >/dev/null; then
  PATH=$(printf %s "$PATH" | tr : '\n' | grep -vxF "${0%/*}" | paste -s -d : -)
  command -v muster >/dev/null && exec muster "$@"
  echo 'In a session there is only "muster tool", and it needs curl.' >&2
  exit 127
fi

usage() {
  echo 'muster tool                          list the tools and their parameters'
  echo 'muster tool NAME [JSON] [--id ID]    call one; JSON may be -, for standard input. A repeat with the same ID is not run again'
}

# The token goes by a file descriptor, since arguments can be read by other users.
call() {
  curl --silent --show-error --fail-with-body --noproxy '*' --config /dev/fd/3 --write-out '\n' "$@" 3<<CONFIG || exit 1
header = "Authorization: Bearer $MUSTER_SESSION_TOKEN"
CONFIG
}

shift
name='' params='' id=$(od -An -N16 -tx1 /dev/urandom | tr -d ' \n')
while [ $# -gt 0 ]; do
  case $1 in
    -h | --help) usage && exit ;;
    --json) ;;
    --id) id=${2:?--id needs a value} && shift ;;
    --*) usage >&2 && exit 2 ;;
    *) if [ -z "$name" ]; then name=$1; elif [ -z "$params" ]; then params=$1; else usage >&2 && exit 2; fi ;;
  esac
  shift
done

case $name$id in
  *[!A-Za-z0-9._:-]*) echo 'A name or an id may have letters, digits and . _ : -' >&2 && exit 2 ;;
esac

if [ -z "$name" ]; then
  call "$MUSTER_TOOLS_URL/internal/tools"
else
  [ "$params" != - ] || params=$(cat)
  printf '{"toolCallId": "%s", "params": %s}' "$id" "${params:-null}" | call --data-binary @- "$MUSTER_TOOLS_URL/internal/tools/$name"
fi
