"""`tin-cluster`, the command-line form of `tin.distributed.build`."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

from ._cluster import run
from ._folder import VRT
from ._native import VERSION


# argparse names these two in its errors.
def classes(text: str) -> list[int] | str:
    return text if text == "all" else [int(number) for number in text.split(",")]


def numbers(text: str) -> list[float]:
    return [float(number) for number in text.split(",")]


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="tin-cluster",
        usage="%(prog)s INPUT... -o FOLDER [options]",
        description="Triangulate point files on a Dask cluster. Run it again to resume.",
        epilog="Example: tin-cluster tiles/ --class 2 -o ground --scheduler tcp://head:8786",
    )
    add = parser.add_argument
    add("inputs", nargs="+", type=Path, metavar="INPUT", help="LAS, LAZ or text, or folders of it")
    add("-o", "--output", required=True, type=Path, metavar="FOLDER", help="on shared storage")
    add("--scheduler", metavar="ADDRESS", help="default: start a local cluster")
    add("--workers", type=int, metavar="N", help="processes of the local cluster")
    add("--block-points", type=int, metavar="N", help="default: by the size of the inputs")
    add("--memory", metavar="SIZE", help="cap for each task; default: its share of the worker's")
    add("--overwrite", action="store_true", help="replace the results of a different run")
    add("-q", "--quiet", action="store_true", help="show only errors")
    add("--version", action="version", version=f"%(prog)s {VERSION}")
    add = parser.add_argument_group("as in tin build").add_argument
    add("--class", dest="classes", type=classes, metavar="LIST")
    add("--returns", choices=["first", "last", "all"], default="all")
    add("--bbox", type=numbers, metavar="MINX,MINY,MAXX,MAXY")
    add("--duplicates", choices=["lowest", "highest", "mean"], default="lowest")
    add("--crs")
    add("--columns", metavar="LETTERS")
    add("--z-field", metavar="NAME")
    add("--layer", metavar="NAME")
    add("--max-edge", type=float, metavar="LENGTH")
    add("--attributes", type=lambda text: text.split(","), default=[], metavar="LIST")
    return parser


def _show(done: int, total: int) -> None:
    print(f"{done} of {total} blocks and seams", end="\r", file=sys.stderr, flush=True)


def main(arguments: Sequence[str] | None = None) -> int:
    options = vars(_parser().parse_args(arguments))
    folder, quiet = options.pop("output"), options.pop("quiet")
    control = {name: options.pop(name) for name in ("workers", "block_points", "overwrite")}
    progress = _show if sys.stderr.isatty() and not quiet else None
    inputs, scheduler = options.pop("inputs"), options.pop("scheduler")
    try:
        report = run(inputs, folder, options, client=scheduler, progress=progress, **control)
    except (ValueError, OSError, ImportError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 1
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
