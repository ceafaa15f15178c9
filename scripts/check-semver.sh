#!/bin/sh
# Checks that the libraries' public interface has lost nothing since each release, or since the
# commits that are given as arguments.
set -eu
cd "$(dirname "$0")/.."

command -v cargo-semver-checks >/dev/null || cargo install --locked cargo-semver-checks
[ $# -gt 0 ] || set -- 0eaac5c e1e757b
for release; do
    cargo semver-checks --baseline-rev "$release" --release-type minor --default-features \
        -p tin -p tin-mesh -p tin-predicates -p tin-datasets
done
