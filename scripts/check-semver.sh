#!/bin/sh
# Checks that the libraries' public interface has lost nothing since a released commit.
set -eu
cd "$(dirname "$0")/.."

command -v cargo-semver-checks >/dev/null || cargo install --locked cargo-semver-checks
exec cargo semver-checks --baseline-rev "${1:-0eaac5c}" --release-type minor --default-features \
    -p tin -p tin-mesh -p tin-predicates -p tin-datasets
