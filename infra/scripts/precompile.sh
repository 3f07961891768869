# shellcheck shell=bash
# The whole suite starts hundreds of .NET processes, each of which would compile the same code just in time. Compiling it once,
# to ReadyToRun, saves about a third of every start. Needs build.sh and $root.

# What most processes run. Any other assembly would cost more to compile than it saves.
precompiled_assemblies=(
  'Muster.*' 'Npgsql' 'Dapper' 'StackExchange.Redis' 'Pipelines.*' 'Yarp.*' 'Polly.*' 'System.CommandLine'
  'OpenTelemetry' 'OpenTelemetry.Api*' 'Microsoft.Extensions.*' 'Microsoft.IdentityModel.*'
)

# precompile: gives each program's artifacts/bin/PROJECT/release a twin, PROJECT/precompiled. The originals stay as built.
precompile() {
  local cache=${root:?}/artifacts/precompiled built=$root/artifacts/bin/Cli/release
  local crossgen runtime aspnet pattern assembly name image release twin configs images stale=()
  mkdir -p "$cache" &&
    in_checkout dotnet msbuild infra/scripts/crossgen.proj -restore -target:Locate "-p:PlacesFile=$cache/places" \
      -verbosity:quiet </dev/null >&2 &&
    { read -r crossgen && read -r runtime && read -r aspnet; } <"$cache/places" || return 1

  # An image depends on its own assembly alone, so it is good for as long as the copy beside it equals the built one.
  for pattern in "${precompiled_assemblies[@]}"; do
    for assembly in "$built"/$pattern.dll; do
      name=${assembly##*/}
      [[ ! -f $assembly ]] || cmp -s "$assembly" "$cache/$name.source" || stale+=("$name")
    done
  done
  if ((${#stale[@]} > 0)); then
    for name in "${stale[@]}"; do rm -f "$cache/$name" "$cache/$name.source"; done

    # Several at once, since most of a run is its start-up, on one core.
    printf '%s\0' "${stale[@]}" | xargs -0 -P 3 -I '{}' \
      "$crossgen" "$built/{}" -O -o "$cache/{}" -r "$runtime/*.dll" -r "$aspnet/*.dll" -r "$built/*.dll" >/dev/null || return 1
    for name in "${stale[@]}"; do cp "$built/$name" "$cache/$name.source" || return 1; done
  fi

  for release in "$root"/artifacts/bin/*/release; do
    twin=${release%/*}/precompiled
    configs=("$release"/*.runtimeconfig.json)
    [[ -f ${configs[0]} ]] || continue

    # Links where cp can make them: the copies would come to a gigabyte.
    rm -rf "$twin" && { cp -Rl "$release" "$twin" 2>/dev/null || { rm -rf "$twin" && cp -R "$release" "$twin"; }; } || return 1
    images=()
    for image in "$cache"/*.dll; do
      if [[ -f $twin/${image##*/} ]] && cmp -s "$image.source" "$twin/${image##*/}"; then images+=("$image"); fi
    done
    ((${#images[@]} == 0)) || ln -f "${images[@]}" "$twin" || return 1
  done
}
