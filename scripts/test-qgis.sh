#!/bin/sh
# Tests the QGIS plugin, and installs QGIS if it is missing. It needs the `tin` program and pytest,
# which scripts/test-python.sh leaves in target/python.
set -eu
cd "$(dirname "$0")/.."

command -v qgis_process >/dev/null ||
    scripts/install-packages.sh "qgis qgis-providers python3-qgis" "qgis python3-qgis" qgis
PATH=$PATH:$PWD/target/python/bin exec target/python/bin/pytest --quiet qgis/tests "$@"
