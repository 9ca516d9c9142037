#!/bin/sh
# Usage: need-packages.sh PACKAGE...
# Installs those Debian packages that are missing, or prints the command for it and fails. Writes only to stderr.
set -eu
exec >&2

[ -z "${LULL_SKIP_PACKAGES:-}" ] || exit 0
if ! command -v dpkg-query >/dev/null; then
    echo "This is not a Debian system; going on as if it had the equivalents of: $*"
    exit 0
fi

missing=
for package; do
    [ "$(dpkg-query -Wf '${db:Status-Status}\n' "$package" 2>/dev/null | grep -cx installed)" -gt 0 ] ||
        missing="$missing $package"
done
[ -n "$missing" ] || exit 0
echo "Missing packages:$missing"

as_root() {
    if [ "$(id -u)" = 0 ]; then
        "$@"
    elif ! command -v sudo >/dev/null; then
        return 1
    elif [ -t 0 ]; then
        sudo "$@"
    else
        sudo -n "$@"
    fi
}

# A source that fails to update need not be one that these packages come from.
as_root apt-get -qq update || true
# shellcheck disable=SC2086
if ! as_root env DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=120 install --no-install-recommends $missing >/dev/null; then
    echo "Could not install them. Run this, then try again (LULL_SKIP_PACKAGES=1 skips the check):"
    echo "    sudo apt-get update && sudo apt-get install --no-install-recommends$missing"
    exit 1
fi
echo "Installed."
