# shellcheck shell=bash
# Installs what is missing with apt or Homebrew, or says what to install. Needs messages.sh.
#
# Each tool has a function has_TOOL, and a row in describe_tool.

# Sets, for one tool: what to call it, its apt package and the oldest version of that which will do, its Homebrew formula,
# and where else to get it.
describe_tool() {
  case $1 in
    redis) set -- 'Redis 7.0 or later' redis-server 7.0 redis https://redis.io/downloads ;;
    postgres) set -- 'PostgreSQL 15 or later' postgresql 15 postgresql@17 https://www.postgresql.org/download ;;
    pgbouncer) set -- PgBouncer pgbouncer 0 pgbouncer https://www.pgbouncer.org/install.html ;;
    rabbitmq) set -- RabbitMQ rabbitmq-server 3.8 rabbitmq https://www.rabbitmq.com/docs/download ;;
    node) set -- 'Node.js 18 or later' nodejs 18 node https://nodejs.org/en/download ;;
    npm) set -- npm npm 0 node https://nodejs.org/en/download ;;
    ps) set -- ps procps 0 procps https://gitlab.com/procps-ng/procps ;;
    bwrap) set -- bubblewrap bubblewrap 0.4 bubblewrap https://github.com/containers/bubblewrap ;;
    python) set -- 'Python 3' python3 3.9 python https://www.python.org/downloads ;;
    ngspice) set -- ngspice ngspice 0 ngspice https://ngspice.sourceforge.io ;;
    flake8) set -- Flake8 flake8 0 flake8 https://flake8.pycqa.org ;;
    git) set -- Git git 0 git https://git-scm.com ;;
    curl) set -- 'curl 7.76 or later' curl 7.76 curl https://curl.se ;;
    tmux) set -- 'tmux 3.2 or later' tmux 3.2 tmux https://github.com/tmux/tmux ;;
    ripgrep) set -- ripgrep ripgrep 0 ripgrep https://github.com/BurntSushi/ripgrep ;;
    chromium) set -- Chromium chromium 0 chromium https://www.chromium.org/getting-involved/download-chromium ;;
    mypy) set -- mypy mypy 0 mypy https://mypy-lang.org ;;
    promtool) set -- promtool "$(promtool_package)" 2.42 prometheus https://prometheus.io/download ;;
    ip) set -- ip iproute2 0 iproute2 https://wiki.linuxfoundation.org/networking/iproute2 ;;
    shellcheck) set -- ShellCheck shellcheck 0 shellcheck https://www.shellcheck.net ;;
  esac
  title=$1 apt_package=$2 oldest=$3 formula=$4 website=$5
}

# prints_version_from MAJOR TEXT_BEFORE_IT PROGRAM...: whether the --version of any of the programs is new enough.
prints_version_from() {
  local wanted=$1 pattern="$2([0-9]+)" program
  shift 2
  for program; do
    if has "$program" && [[ $("$program" --version 2>/dev/null) =~ $pattern ]] && ((BASH_REMATCH[1] >= wanted)); then
      return 0
    fi
  done
  return 1
}

# These two look where infra/LocalServers does.
has_redis() {
  prints_version_from 7 ' v=' redis-server {/usr,/opt/homebrew,/usr/local,/home/linuxbrew/.linuxbrew}/bin/redis-server
}

has_postgres() {
  prints_version_from 15 'PostgreSQL. ' postgres /usr/lib/postgresql/*/bin/postgres /usr/pgsql-*/bin/postgres \
    {/opt/homebrew,/usr/local,/home/linuxbrew/.linuxbrew}/opt/postgresql*/bin/postgres
}

# Debian puts it where only root's PATH looks.
has_pgbouncer() {
  has pgbouncer || has /usr/sbin/pgbouncer
}

# Debian's command on PATH is a wrapper that insists on its own user; tests start the script behind it.
has_rabbitmq() {
  has /usr/lib/rabbitmq/bin/rabbitmq-server || has rabbitmq-server
}

has_node() {
  prints_version_from 18 '^v' node
}

has_npm() {
  has npm
}

has_ps() {
  has ps
}

# Only Linux has it, so nothing is missing elsewhere.
has_bwrap() {
  [[ $(uname -s) != Linux ]] || has bwrap
}

has_python() {
  prints_version_from 3 'Python ' python3
}

has_ngspice() {
  has ngspice
}

has_flake8() {
  has flake8
}

has_git() {
  has git
}

has_curl() {
  has curl
}

has_tmux() {
  has tmux
}

# OpenCode would download its own.
has_ripgrep() {
  has rg
}

# This looks where tests/IntegrationTests/Browser/Chromium.cs does.
has_chromium() {
  has chromium || has chromium-browser || has google-chrome
}

has_mypy() {
  has mypy
}

has_promtool() {
  has promtool
}

# Newer releases of Debian and Ubuntu pack it apart from the server.
promtool_package() {
  if [[ $(LC_ALL=C apt-cache policy promtool 2>/dev/null) == *'Candidate: '[0-9]* ]]; then echo promtool; else echo prometheus; fi
}

# Only Linux has network namespaces, which is what tests need it for.
has_ip() {
  [[ $(uname) != Linux ]] || has ip || has /usr/sbin/ip || has /sbin/ip
}

has_shellcheck() {
  has shellcheck
}

# require TOOL...: returns once every tool is there, or ends the script.
require() {
  local tool title apt_package oldest formula website missing=()
  for tool; do
    "has_$tool" || missing+=("$tool")
  done
  ((${#missing[@]} > 0)) || return 0

  if has apt-get && can_be_root; then
    install_with_apt "${missing[@]}" >&2 || true
  elif has brew && [[ $(id -u) != 0 ]]; then
    install_with_homebrew "${missing[@]}" >&2 || true
  fi

  hash -r
  local complete=true
  for tool in "${missing[@]}"; do
    "has_$tool" && continue
    complete=false
    describe_tool "$tool"
    if has apt-get && ! apt_is_too_old; then
      say "$title is missing. To install it, run as root: apt-get update && apt-get install $apt_package"
    elif has brew; then
      say "$title is missing. To install it, run: brew install $formula"
    else
      say "$title is missing, and neither apt nor Homebrew offers it here. Install it from $website"
    fi
  done
  $complete || exit 1
}

can_be_root() {
  [[ $(id -u) == 0 ]] || has sudo
}

as_root() {
  if [[ $(id -u) == 0 ]]; then "$@"; else sudo "$@"; fi
}

apt_get() {
  as_root env DEBIAN_FRONTEND=noninteractive apt-get -qq -y -o DPkg::Lock::Timeout=300 "$@" </dev/null
}

# Whether apt offers the described tool only in a version that will not do. The "5:" of "5:7.0.15" is Debian's own.
apt_is_too_old() {
  local offered
  offered=$(LC_ALL=C apt-cache policy "$apt_package" 2>/dev/null | sed -n 's/^ *Candidate: \([0-9]*:\)\{0,1\}\([0-9]\)/\2/p')
  [[ -n $offered ]] && dpkg --compare-versions "$offered" lt "$oldest"
}

install_with_apt() {
  local tool packages=()
  for tool; do
    describe_tool "$tool"
    say "$title is missing: installing the package $apt_package with apt."
  done
  as_root true || return 1
  apt_get update || say 'apt could not update every list; trying with those it has.'

  for tool; do
    describe_tool "$tool"
    apt_is_too_old && continue
    case $apt_package in
      redis-server | rabbitmq-server | pgbouncer | prometheus) apt_install_server "$apt_package" ;;
      postgresql) apt_install_postgres ;;
      *) packages+=("$apt_package") ;;
    esac
  done
  ((${#packages[@]} == 0)) || apt_get install --no-install-recommends "${packages[@]}"
}

# Muster runs servers of its own, so the system-wide one that the package starts is not wanted, unless it was there before.
apt_install_server() {
  local was_installed=false had_erlang=false
  has epmd && had_erlang=true
  [[ $(dpkg-query -W -f '${Status}' "$1" 2>/dev/null) == *' installed' ]] && was_installed=true
  apt_get install --no-install-recommends "$1" || return 1
  $was_installed && return 0
  if [[ -d /run/systemd/system ]]; then
    as_root systemctl disable --now --quiet "$1"
  else
    as_root /usr/sbin/service "$1" stop >/dev/null
    as_root /usr/sbin/update-rc.d "$1" disable
    # Stopping RabbitMQ leaves Erlang's port mapper behind, listening on every address.
    if ! $had_erlang && has epmd; then epmd -kill >/dev/null || true; fi
  fi
}

# The package makes and starts a system-wide cluster unless this setting, which is there only meanwhile, says not to.
apt_install_postgres() (
  setting=/etc/postgresql-common/createcluster.d/muster.conf
  trap 'as_root rm -f "$setting"' EXIT
  as_root mkdir -p "${setting%/*}" &&
    echo 'create_main_cluster = false' | as_root tee "$setting" >/dev/null &&
    apt_get install --no-install-recommends postgresql
)

# Homebrew starts no service by itself.
install_with_homebrew() {
  local tool
  for tool; do
    "has_$tool" && continue
    describe_tool "$tool"
    say "$title is missing: installing the formula $formula with Homebrew."
    brew install "$formula" </dev/null
  done
}

# install_npm_packages FOLDER: installs the folder's locked dependencies, if it lacks them.
install_npm_packages() {
  local installed=$1/node_modules/.package-lock.json
  [[ $installed -nt $1/package.json && $installed -nt $1/package-lock.json ]] && return 0
  say "Installing the npm packages of ${1#"${root:?}"/}."
  (cd "$1" && npm ci --include=dev --no-audit --no-fund >&2) || fail "npm ci failed in $1."
}

# Sets example_packages to the examples that are npm packages, and installs their dependencies.
install_example_packages() {
  local manifest folder
  example_packages=()
  for manifest in "${root:?}"/examples/*/package.json; do
    [[ -f $manifest ]] || continue
    folder=${manifest%/*}
    example_packages+=("$folder")
    install_npm_packages "$folder"
  done
}

# The agent that tests drive, where tests/TestSupport/OpenCode.cs looks for it.
install_opencode() {
  local version=1.19.5 folder=${root:?}/artifacts/opencode
  [[ -f $folder/installed-$version ]] && return 0
  say "Installing OpenCode $version from npm."
  mkdir -p "$folder"
  npm install --prefix "$folder" --ignore-scripts --save-exact --no-audit --no-fund "opencode-ai@$version" >&2 ||
    fail "npm could not install OpenCode into $folder."
  touch "$folder/installed-$version"
}
