# shellcheck shell=bash
# The scripts' own messages. They go to standard error, because standard output belongs to the command that is run.

say() {
  printf 'muster: %s\n' "$*" >&2
}

fail() {
  say "$@"
  exit 1
}

has() {
  command -v "$1" >/dev/null 2>&1
}
