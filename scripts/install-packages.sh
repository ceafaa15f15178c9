#!/bin/sh
# Installs one of three lists of packages: the first with apt-get, the second with dnf, or the third
# with brew.
set -eu

as_root() {
    if [ "$(id -u)" -eq 0 ]; then "$@"; else sudo "$@"; fi
}

if command -v apt-get >/dev/null; then
    as_root apt-get update -qq
    as_root env DEBIAN_FRONTEND=noninteractive apt-get install -qq -y --no-install-recommends $1
elif command -v dnf >/dev/null; then
    as_root dnf install -y $2
elif command -v brew >/dev/null; then
    brew install $3
else
    echo "No apt-get, dnf or brew here: install the equivalent of Debian's $1 yourself." >&2
    exit 1
fi
