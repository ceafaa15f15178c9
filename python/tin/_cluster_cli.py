"""`tin-cluster`, the command-line form of `tin.distributed.build`."""

import argparse
import logging
import sys
from collections.abc import Callable, Sequence
from pathlib import Path

from ._arguments import for_python
from ._cluster import run
from ._folder import VRT
from ._native import VERSION, UsageError


def _list_of(kind: Callable[[str], object], example: str) -> Callable[[str], object]:
    def parse(text: str) -> object:
        try:
            return text if (kind, text) == (int, "all") else [kind(x) for x in text.split(",")]
        except ValueError:
            raise argparse.ArgumentTypeError(f"give a list such as {example}") from None

    return parse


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
    classes, box = _list_of(int, "2,9, or all"), _list_of(float, "0,0,100,50")
    add("--class", dest="classes", type=classes, metavar="LIST", help="classes to keep, or all")
    add("--returns", choices=["first", "last", "all"], default="all", help="returns to keep")
    add("--bbox", type=box, metavar="MINX,MINY,MAXX,MAXY", help="area to keep")
    add(
        "--duplicates",
        choices=["lowest", "highest", "mean"],
        default="lowest",
        help="height where points share x and y",
    )
    add("--crs", help="assign EPSG:25832, WKT or a .prj file")
    add("--columns", metavar="LETTERS", help="column order of text, such as pnezd")
    add("--z-field", metavar="NAME", help="column that holds the height")
    add("--layer", metavar="NAME", help="layer to read, of a vector file")
    add("--max-edge", type=float, metavar="LENGTH", help="drop triangles with a longer edge")
    add(
        "--attributes",
        type=lambda text: text.split(","),
        default=[],
        metavar="LIST",
        help="of slope, aspect and area",
    )
    return parser


def _show(done: int, total: int) -> None:
    print(f"{done} of {total} blocks and seams", end="\r", file=sys.stderr, flush=True)


def _joined(arguments: Sequence[str]) -> list[str]:
    """argparse would take a box that starts with a minus sign for a flag."""
    words = iter(arguments)
    return [f"{word}={next(words, '')}" if word == "--bbox" else word for word in words]


def main() -> int:
    options = vars(_parser().parse_args(_joined(sys.argv[1:])))
    logging.disable(logging.ERROR)
    folder, quiet = options.pop("output"), options.pop("quiet")
    control = {name: options.pop(name) for name in ("workers", "block_points", "overwrite")}
    progress = _show if sys.stderr.isatty() and not quiet else None
    inputs, scheduler = options.pop("inputs"), options.pop("scheduler")
    try:
        report = run(inputs, folder, options, client=scheduler, progress=progress, **control)
    except (ValueError, OSError, ImportError) as error:
        print(f"error: {for_python(str(error))}", file=sys.stderr)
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
