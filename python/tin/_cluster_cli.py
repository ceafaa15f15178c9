"""`tin-cluster`, the command-line form of `tin.distributed.build`."""

import argparse
import logging
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from ._cluster import run
from ._folder import VRT
from ._native import VERSION, UsageError
from ._options import Option, on_cluster


def _reader(option: Option) -> Callable[[str], object]:
    """From a flag's text to the value that its keyword would have."""

    def read(text: str) -> object:
        try:
            if option.kind == "number":
                return float(text)
            if option.kind == "numbers":
                return [float(item) for item in text.split(",")]
            if option.kind == "integers" and not text.isalpha():
                return [int(item) for item in text.split(",")]
        except ValueError:
            raise argparse.ArgumentTypeError(f"give {option.value_name} in numbers") from None
        return text.split(",") if option.is_list else text

    return read


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="tin-cluster",
        usage="%(prog)s INPUT... -o FOLDER [options]",
        description="Triangulate point files on a Dask cluster. Run it again to resume. "
        "Each task keeps within --memory, or else within its share of its worker's.",
        epilog="Example: tin-cluster tiles/ --class 2 -o ground --scheduler tcp://head:8786",
    )
    add = parser.add_argument
    add("inputs", nargs="+", type=Path, metavar="INPUT", help="LAS, LAZ or text, or folders of it")
    add("-o", "--output", required=True, type=Path, metavar="FOLDER", help="on shared storage")
    add("--scheduler", metavar="ADDRESS", help="default: start a local cluster")
    add("--workers", type=int, metavar="N", help="processes of the local cluster")
    add("--block-points", type=int, metavar="N", help="default: by the size of the inputs")
    add("--overwrite", action="store_true", help="replace the results of a different run")
    add("-q", "--quiet", action="store_true", help="show only errors")
    add("--version", action="version", version=f"%(prog)s {VERSION}")
    add = parser.add_argument_group("as in tin build").add_argument
    for option in on_cluster("build"):
        text = option.help + (f": {', '.join(option.choices)}" if option.choices else "")
        value: dict[str, Any] = {"type": _reader(option), "metavar": option.value_name}
        if option.kind == "switch":
            value = {"action": "store_true"}
        add(
            option.flag,
            dest=option.name,
            default=option.unset,
            help=text.replace("%", "%%"),
            **value,
        )
    return parser


def _show(done: int, total: int) -> None:
    print(f"{done} of {total} blocks and seams", end="\r", file=sys.stderr, flush=True)


def _joined(arguments: Sequence[str]) -> list[str]:
    """argparse would take a list of numbers that starts with a minus sign for a flag."""
    words = iter(arguments)
    lists = {option.flag for option in on_cluster("build") if option.kind == "numbers"}
    return [f"{word}={next(words, '')}" if word in lists else word for word in words]


def main() -> int:
    options = vars(_parser().parse_args(_joined(sys.argv[1:])))
    logging.disable(logging.ERROR)
    folder, quiet = options.pop("output"), options.pop("quiet")
    control = {name: options.pop(name) for name in ("workers", "block_points", "overwrite")}
    progress = _show if sys.stderr.isatty() and not quiet else None
    inputs, scheduler = options.pop("inputs"), options.pop("scheduler")
    try:
        report, _ = run(
            inputs, folder, options, client=scheduler, progress=progress, as_flags=True, **control
        )
    except (ValueError, OSError, ImportError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2 if isinstance(error, UsageError) else 1
    except KeyboardInterrupt:
        return 130
    if not quiet:
        for warning in report["warnings"]:
            print(f"warning: {warning}", file=sys.stderr)
        mesh, cluster = report["mesh"], report["cluster"]
        print(
            f"{report['points']['read']:,} points read, {mesh['vertices']:,} vertices, "
            f"{mesh['triangles']:,} triangles in {cluster['blocks']} blocks, "
            f"in {cluster['seconds']:.1f} s, written to {folder / VRT}",
            file=sys.stderr,
        )
    return 0
