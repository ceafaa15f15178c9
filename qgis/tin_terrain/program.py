"""Finds the program `tin`, and runs it."""

from __future__ import annotations

import json
import os
import re
import shutil
import subprocess
import tempfile
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any

from processing.core.ProcessingConfig import ProcessingConfig
from qgis.core import QgsProcessingException, QgsProcessingFeedback

# The key of the Processing setting that holds the program's path.
SETTING = "TIN_PROGRAM"
HOW_TO_GET = "To get it, unpack tin's release archive for your system, or see its README."
_PROGRESS = re.compile(r"progress: (\D+) (\d+) %")
# The environment variables that are kept from the program. A QGIS that brings its own GDAL sets
# them for that GDAL, and the program uses another.
_GDAL_VARIABLES = {"GDAL_DATA", "GDAL_DRIVER_PATH", "PROJ_DATA", "PROJ_LIB"}


def find() -> str | None:
    """Returns the path of the program `tin`, or None if it is not found.

    If the Processing setting names a program, only that is tried. Otherwise the PATH is searched,
    and then the folders that Cargo and pip install into, which a desktop's PATH often lacks.
    """
    if chosen := ProcessingConfig.getSetting(SETTING):
        return shutil.which(str(chosen))
    folders = [str(Path.home() / name / "bin") for name in (".cargo", ".local")]
    return shutil.which("tin", path=os.pathsep.join([os.environ.get("PATH", ""), *folders]))


def run(
    arguments: list[str], feedback: QgsProcessingFeedback, reworded: Callable[[str], str]
) -> dict[str, Any]:
    """Runs `tin` with `arguments`, and returns its JSON report.

    Progress and messages go to `feedback`, after `reworded` has put each message in the words of
    the dialog. Raises `QgsProcessingException` if the program is missing, fails or is cancelled.
    """
    program = find()
    if not program:
        raise QgsProcessingException(
            "The program tin was not found. Give its path under Settings > Options > Processing > "
            f"Providers > tin. {HOW_TO_GET}"
        )
    feedback.pushCommandInfo(subprocess.list2cmdline([program, *arguments]))
    with tempfile.TemporaryFile() as report:
        try:
            process = subprocess.Popen(
                [program, *arguments, "--progress", "--json"],
                stdin=subprocess.DEVNULL,
                stdout=report,
                stderr=subprocess.PIPE,
                encoding="utf-8",
                errors="replace",
                env={key: value for key, value in os.environ.items() if key not in _GDAL_VARIABLES},
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            )
        except OSError as error:
            raise QgsProcessingException(f"{program} cannot be run: {error}") from None
        with process:
            threading.Thread(target=_stop_on_request, args=(process, feedback)).start()
            errors = _relay(process, feedback, reworded)
        if feedback.isCanceled():
            raise QgsProcessingException("Cancelled.")
        report.seek(0)
        if process.returncode or not (text := report.read()).startswith(b"{"):
            unknown = f"{program} ended with {process.returncode} and no report; is it tin?"
            raise QgsProcessingException(errors or unknown)
        return dict(json.loads(text))


def _stop_on_request(process: subprocess.Popen[str], feedback: QgsProcessingFeedback) -> None:
    """Waits for `process` to end, and terminates it if the user cancels through `feedback`."""
    while process.poll() is None and not feedback.isCanceled():
        threading.Event().wait(0.1)
    process.terminate()


def _relay(
    process: subprocess.Popen[str], feedback: QgsProcessingFeedback, reworded: Callable[[str], str]
) -> str:
    """Passes the progress, warnings and notes on the standard error of `process` to `feedback`.

    Returns the program's error message, or an empty string if there is none. `reworded` is applied
    to every message.
    """
    errors: list[str] = []
    phase = ""
    for line in map(str.rstrip, process.stderr or ()):
        if progress := _PROGRESS.fullmatch(line):
            if progress[1] != phase:
                phase = progress[1]
                feedback.setProgressText(phase.capitalize())
            feedback.setProgress(int(progress[2]))
        elif errors or line.startswith("error: "):
            errors.append(reworded(line.removeprefix("error: ")))
        elif line.startswith("warning: "):
            feedback.pushWarning(reworded(line.removeprefix("warning: ")))
        else:
            feedback.pushInfo(reworded(line))
    return "\n".join(errors)
