#!/bin/sh
# Installs an OpenCL driver that runs on the processor, unless some driver is present.
set -eu

if [ "$(uname)" = Darwin ] || ls /etc/OpenCL/vendors/*.icd >/dev/null 2>&1; then
    exit 0
fi
exec "$(dirname "$0")/install-packages.sh" "pocl-opencl-icd ocl-icd-libopencl1" "pocl ocl-icd" pocl
