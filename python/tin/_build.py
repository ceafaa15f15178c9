"""From files to a file."""

import json
from collections.abc import Iterable, Sequence

from . import _native
from ._arguments import (
    AnyPath,
    Attribute,
    Classes,
    Duplicates,
    Paths,
    Report,
    Returns,
    class_list,
    errors_in_keywords,
    listed,
    warn,
)


def build(
    inputs: Paths,
    output: AnyPath | None = None,
    *,
    classes: Classes | None = None,
    returns: Returns = "all",
    bbox: Sequence[float] | None = None,
    duplicates: Duplicates = "lowest",
    crs: AnyPath | int | None = None,
    columns: str | None = None,
    z_field: str | None = None,
    layer: str | None = None,
    breaklines: Paths = (),
    drape: bool = False,
    boundary: AnyPath | None = None,
    max_edge: float | None = None,
    max_error: float | None = None,
    attributes: Attribute | Iterable[Attribute] = (),
    origin: Sequence[float] | None = None,
    memory: str | int | None = None,
    scratch: AnyPath | None = None,
    threads: int | None = None,
    report: AnyPath | None = None,
    overwrite: bool = False,
) -> Report:
    """Does what `tin build` does, and returns the report. Each option is the flag of that name.

    `classes` is `--class`. Files of `breaklines` and of a `boundary` need a build with GDAL.
    """
    options = dict(locals())
    options.update(
        inputs=listed(inputs),
        classes=class_list(classes),
        breaklines=listed(breaklines),
        attributes=listed(attributes),
    )
    if not options["inputs"] and not options["breaklines"]:
        raise ValueError("there are no inputs; give files or folders of points")
    with errors_in_keywords():
        result: Report = json.loads(_native.build(options))
    warn(result["warnings"])
    return result
