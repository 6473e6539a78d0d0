# shellcheck shell=bash
# What the demo, the tests and the benchmarks share. Source it.
set -euo pipefail

cd "$(dirname "${BASH_SOURCE[0]}")/.."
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

# PG_MAJOR may name the version. Otherwise it is the newest supported one that is installed, or else
# the system's default.
find_version() {
  local version
  for version in 18 17 16 15; do
    [ ! -x /usr/lib/postgresql/$version/bin/postgres ] || { echo $version && return; }
  done
  apt-cache show postgresql >/dev/null 2>&1 || as_root apt-get update -qq >&2
  apt-cache depends postgresql | sed -n 's/.*Depends: postgresql-\([0-9]*\)$/\1/p' | head -n 1
}

PG_MAJOR=${PG_MAJOR:-$(find_version)}
export PG_CONFIG=/usr/lib/postgresql/$PG_MAJOR/bin/pg_config
BUILD_PACKAGES=(make g++ libeigen3-dev "postgresql-$PG_MAJOR" "postgresql-server-dev-$PG_MAJOR")
# shellcheck disable=SC2034
TEST_PACKAGES=(libgtest-dev libpq-dev python3-pytest python3-psycopg2 python3-matplotlib
  python3-numpy default-jdk-headless libpostgresql-jdbc-java)
# shellcheck disable=SC2034
LINT_PACKAGES=(clang-format clang-tidy libgtest-dev libpq-dev shellcheck flake8 mypy)

# Installs those of the build's packages, and of the given ones, that are missing.
install_packages() {
  local missing=() package
  for package in "${BUILD_PACKAGES[@]}" "$@"; do
    is_installed "$package" || missing+=("$package")
  done
  [ ${#missing[@]} -gt 0 ] || return 0
  echo "Installing ${missing[*]}"
  # The lists that are there may still do, and if not, apt says so next.
  as_root apt-get update -qq || true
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
  # Version 18 has a setting of its own for what Debian added to the earlier ones.
  local staged=extension_destdir=$RIMPPD_STAGE
  [ "$PG_MAJOR" -lt 18 ] ||
    staged="extension_control_path=$RIMPPD_STAGE$($PG_CONFIG --sharedir):\$system"
  env -u PGPORT -u PGOPTIONS -u PGCLUSTER pg_virtualenv -t -v "$PG_MAJOR" -c '--locale C.UTF-8' \
    -o "$staged" \
    -o "dynamic_library_path=$RIMPPD_STAGE$($PG_CONFIG --pkglibdir):\$libdir" "$@"
}
