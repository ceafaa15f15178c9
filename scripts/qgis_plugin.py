"""Makes the QGIS plugin's zip, with the options that a build of tin declares.

Usage: python3 scripts/qgis_plugin.py PROGRAM OUT.zip
"""

import subprocess
import sys
import zipfile
from pathlib import Path

ROOT = Path(__file__).parents[1]
PLUGIN = ROOT / "qgis/tin_terrain"
LICENCES = [ROOT / "LICENSE-APACHE", ROOT / "LICENSE-MIT"]


def make(program: str, path: str) -> None:
    """Writes the plugin's zip to `path`, with the options that the executable `program` declares.

    The zip also holds the plugin's sources and the project's licences.
    """
    declared = subprocess.run([program, "declarations"], stdout=subprocess.PIPE, check=True).stdout
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(f"{PLUGIN.name}/commands.json", declared)
        for file in sorted([*PLUGIN.glob("*.py"), *PLUGIN.glob("*.txt"), *LICENCES]):
            archive.write(file, f"{PLUGIN.name}/{file.name}")


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    make(*sys.argv[1:])
