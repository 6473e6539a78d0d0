# shellcheck shell=bash
# What the demo, the tests and the benchmarks share. Source it.
set -euo pipefail

cd "$(dirname "${BASH_SOURCE[0]}")/.."
PG_MAJOR=15
export PG_CONFIG=/usr/lib/postgresql/$PG_MAJOR/bin/pg_config
BUILD_PACKAGES=(make g++ "postgresql-$PG_MAJOR" "postgresql-server-dev-$PG_MAJOR")

as_root() {
  if [ "$(id -u)" = 0 ]; then "$@"; else sudo "$@"; fi
}

is_installed() {
  [ "$(dpkg-query -W -f '${db:Status-Status}' "$1" 2>/dev/null)" = installed ]
}

apt_install() {
  as_root env DEBIAN_FRONTEND=noninteractive \
    apt-get install -y -qq --no-install-recommends --no-upgrade "$@" >/dev/null
}

# Installs those of the build's packages, and of the given ones, that are missing.
install_packages() {
  local missing=() package
  for package in "${BUILD_PACKAGES[@]}" "$@"; do
    is_installed "$package" || missing+=("$package")
  done
  [ ${#missing[@]} -gt 0 ] || return 0
  echo "Installing ${missing[*]}"
  as_root apt-get update -qq
  # Debian would create and start a cluster along with the server.
  local setting=/etc/postgresql-common/createcluster.d/rimppd-setup.conf status=0
  as_root mkdir -p "$(dirname $setting)"
  echo 'create_main_cluster = false' | as_root tee $setting >/dev/null
  apt_install "${missing[@]}" || status=$?
  as_root rm $setting
  return $status
}

# Builds the extension and installs it under a temporary folder, $RIMPPD_STAGE.
stage_extension() {
  echo "Building rimppd"
  make -s -j"$(nproc)"
  RIMPPD_STAGE=$(mktemp -d -t rimppd.XXXXXX)
  export RIMPPD_STAGE
  trap 'rm -rf "$RIMPPD_STAGE"' EXIT
  make -s install DESTDIR="$RIMPPD_STAGE"
  chmod -R a+rX "$RIMPPD_STAGE"
}

# Runs a command against a throwaway cluster that has the staged extension.
with_cluster() {
  env -u PGPORT -u PGOPTIONS -u PGCLUSTER pg_virtualenv -t -v $PG_MAJOR -c '--locale C.UTF-8' \
    -o "extension_destdir=$RIMPPD_STAGE" \
    -o "dynamic_library_path=$RIMPPD_STAGE$($PG_CONFIG --pkglibdir):\$libdir" "$@"
}
