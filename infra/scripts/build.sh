# shellcheck shell=bash
# Builds with the .NET SDK, one build at a time, and leaves no build server running. Needs messages.sh and $root.

require_dotnet() {
  local folder
  for folder in "${DOTNET_ROOT:-}" "${HOME:-}/.dotnet" /usr/local/share/dotnet /usr/share/dotnet /usr/lib/dotnet; do
    if ! has dotnet && [[ -x $folder/dotnet ]]; then PATH=$PATH:$folder; fi
  done
  has dotnet || fail 'The .NET 10 SDK is missing. Install it from https://dotnet.microsoft.com/download'
}

# in_checkout COMMAND...: runs a command at the top of the checkout, where global.json chooses the SDK.
in_checkout() (
  cd "${root:?}" || exit
  export DOTNET_NOLOGO=1 DOTNET_CLI_USE_MSBUILD_SERVER=0 MSBUILDDISABLENODEREUSE=1
  # The compiler and MSBuild end before the runtime's profiling and early recompiling pay off. This nearly halves a build's CPU.
  export DOTNET_TieredPGO=0 DOTNET_TC_CallCountThreshold=400 DOTNET_EnableWriteXorExecute=0
  export DOTNET_gcServer=0 DOTNET_gcConcurrent=0 DOTNET_GCgen0size=4000000 DOTNET_ThreadPool_UnfairSemaphoreSpinLimit=0
  "$@"
)

# with_build_lock COMMAND...: the kernel holds the lock, so a build that was killed does not leave it behind.
with_build_lock() (
  local lock=${root:?}/artifacts/build.lock
  { mkdir -p "${lock%/*}" && : >>"$lock"; } 2>/dev/null ||
    fail "Cannot build, because $(id -un) may not write to ${lock%/*}. Use a checkout of your own."
  exec 9>>"$lock"
  if has flock; then
    flock 9
  else
    perl -e 'open my $lock, ">&=", 9 or die $!; flock $lock, 2 or die $!'
  fi || fail "Could not lock $lock."

  # The inner shell holds no copy of the lock, so nothing that the command starts can keep it.
  ("$@") 9>&-
)

# build PROJECT [OPTION...]: a Release build.
build() (
  local version sdks compiler
  version=$(in_checkout dotnet --version 2>/dev/null) ||
    fail 'The .NET 10 SDK is missing. Install it from https://dotnet.microsoft.com/download'
  sdks=$(dotnet --list-sdks | sed -n "s/^$version \[\(.*\)\]\$/\1/p")
  compiler=$sdks/$version/Roslyn/bincore/VBCSCompiler.dll

  # A compiler that stays up between projects saves most of the time. This build has its own, so that stopping it
  # afterwards disturbs no editor and no other build.
  if [[ -f $compiler ]]; then
    trap 'dotnet "$compiler" -shutdown "-pipename:muster-$$" >/dev/null 2>&1 || true' EXIT
    set -- "$@" "-p:SharedCompilationId=muster-$$"
  else
    set -- "$@" -p:UseSharedCompilation=false
  fi
  in_checkout dotnet build "$@" --configuration Release --verbosity quiet </dev/null >&2
)
