"""Prints the licences of all that a self-contained build holds, and fails if one is not permissive.

Usage: python3 scripts/licences.py [TARGET]
"""

import json
import re
import subprocess
import sys
import tarfile
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

ROOT = Path(__file__).parents[1]
PERMISSIVE = {
    *("0BSD", "Apache-2.0", "BSD-2-Clause", "BSD-3-Clause", "CC0-1.0"),
    *("ISC", "MIT", "Unicode-3.0", "Unlicense", "Zlib"),
}
# The C and C++ libraries that each crate compiles in. Each library has the path, within the crate,
# of its licence file or of a source file that starts with its licence.
LIBRARIES = {
    "gdal-src": {
        "GDAL": "source/LICENSE.TXT",
        "json-c": "source/ogr/ogrsf_frmts/geojson/libjson/json_object.c",
        "LERC": "source/third_party/LercLib/Lerc.h",
        "libdivide": "source/third_party/libdivide/libdivide.h",
        "libgeotiff": "source/frmts/gtiff/libgeotiff/geo_new.c",
        "libpng": "source/frmts/png/libpng/png.h",
        "libtiff": "source/frmts/gtiff/libtiff/tif_open.c",
        "zlib": "source/frmts/zlib/zlib.h",
    },
    "hdf5-metno-src": {"HDF5": "ext/hdf5/COPYING", "HDF5, by LBNL": "ext/hdf5/COPYING_LBNL_HDF5"},
    "netcdf-src": {"netCDF": "source/COPYRIGHT"},
}
PREFACE = """\
This build of tin holds the work of others, under the terms below. Where only MIT or Apache 2.0
is named, its text is among those of the other crates.

It is based in part on the work of the Independent JPEG Group. SQLite is in the public domain.
fast_float, by its authors, is under Apache 2.0. The EPSG dataset belongs to IOGP, whose terms
of use are at https://epsg.org/terms-of-use.html.
"""


def cargo(*arguments: str) -> str:
    """Runs Cargo with `arguments` for the self-contained build, and returns what it prints."""
    command = ["cargo", *arguments, "--locked", "--features=bundled"]
    return subprocess.run(command, cwd=ROOT, stdout=subprocess.PIPE, check=True).stdout.decode()


def crates(target: list[str]) -> list[dict[str, Any]]:
    """Returns Cargo's metadata for each third-party crate that the program or the wheel links.

    `target` holds Cargo's `--target` argument, or is empty for the host.
    """
    tree = cargo(
        "tree", "--package=tin-python", "--edges=no-dev,no-build", "--prefix=none", *target
    )
    linked = set(re.findall(r"^(\S+) v(\S+)", tree, re.MULTILINE))
    packages = json.loads(cargo("metadata", "--format-version=1"))["packages"]
    return [it for it in packages if it["source"] and (it["name"], it["version"]) in linked]


def is_permissive(expression: str) -> bool:
    """Returns whether the SPDX licence `expression` can be met with permissive licences alone."""
    return all(PERMISSIVE & set(re.split(r"[ ()/]", part)) for part in expression.split(" AND "))


def terms_in(path: Path) -> str:
    """Returns the licence text in the file at `path`.

    For a C source or header, the text is the copyright notices among its first three comments. For
    any other file, it is the whole file.
    """
    text = path.read_text(encoding="utf-8", errors="replace")
    if path.suffix not in (".c", ".h"):
        return text
    comments = re.findall(r"/\*.*?\*/|(?://[^\n]*\n)+", text, re.DOTALL)
    return "\n".join(it for it in comments[:3] if "copyright" in it.lower())


def terms(crate: dict[str, Any]) -> Iterator[tuple[str, str]]:
    """Yields each licence text that comes with `crate`, as the name of what it covers and the text.

    Exits if the crate's licence is not known to be permissive, unless the crate is in `LIBRARIES`.
    """
    name, licence, folder = crate["name"], crate["license"], Path(crate["manifest_path"]).parent
    for library, file in LIBRARIES.get(name, {}).items():
        yield library, terms_in(folder / file)
    for packed in folder.glob("PROJSRC/*.tar.gz"):
        with tarfile.open(packed) as archive:
            copying = archive.extractfile(f"{packed.name.removesuffix('.tar.gz')}/COPYING")
            yield "PROJ", copying.read().decode() if copying else ""
    if name in LIBRARIES:
        return
    if not is_permissive(licence or ""):
        sys.exit(f"{name} is under {licence}, which is not known to be permissive.")
    starts = ("LICEN", "COPY", "NOTICE", "UNLICENSE")
    files = [it for it in folder.iterdir() if it.name.upper().startswith(starts) and it.is_file()]
    for path in sorted(files):
        yield f"{name} {crate['version']}", terms_in(path)
    if not files:
        yield f"{name} {crate['version']}", f"{licence}, by {', '.join(crate['authors']) or name}"


def main(target: list[str]) -> None:
    users: defaultdict[str, list[str]] = defaultdict(list)
    for crate in crates([f"--target={it}" for it in target]):
        for name, text in terms(crate):
            if not text.strip():
                sys.exit(f"The terms of {name} are not where they were.")
            users[text.strip()].append(name)
    parts = [f"{'=' * 100}\n{', '.join(names)}\n\n{text}\n" for text, names in users.items()]
    sys.stdout.buffer.write("\n".join([PREFACE, *parts]).encode())


if __name__ == "__main__":
    main(sys.argv[1:])
