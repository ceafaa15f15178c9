"""What the steps of one run share."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from .._arguments import Report
from .._options import Spelling
from .folder import IsResult
from .reports import added
from .schedule import Schedule, Step
from .tasks import Task


@dataclass(frozen=True)
class Input:
    path: Path
    divisible: int
    """Its points if several tasks can share them, and else 0."""


@dataclass(frozen=True)
class Files:
    inputs: list[Input]
    surface: list[Input]
    """The inputs, or the files of a ground that is given apart from them."""
    outputs: list[Path]
    """For each input that is written back, its name in the folder or the one file's whole path."""
    is_result: IsResult


@dataclass
class Job:
    command: str
    options: dict[str, Any]
    """With the user's own inputs and output."""
    agreed: dict[str, Any]
    files: Files
    block_points: int
    schedule: Schedule
    spell: Spelling
    report: Report = field(default_factory=dict)
    counts: dict[str, int] = field(default_factory=dict)
    """Those of the report's `cluster`."""

    def step(
        self,
        name: str,
        step: str,
        *,
        needs: Sequence[Step] = (),
        inputs: Sequence[Input] | None = None,
        output: Path | None = None,
        **arguments: Any,
    ) -> Step:
        options = {**self.options, "output": output or self.options["output"]}
        if inputs is not None:
            options["inputs"] = [file.path for file in inputs]
        return Step(name, Task(self.command, step, options, dict(self.agreed), arguments), needs)

    def add_to_report(self, parts: Sequence[Report]) -> None:
        for part in parts:
            self.report = added(self.report, part)

    def count(self, steps: Sequence[Step], seams: int = 0) -> None:
        """The blocks and seams, before they are run."""
        reused = len(steps) - len(self.schedule.missing(steps))
        self.counts = {"blocks": len(steps) - seams, "seams": seams, "reused": reused}
