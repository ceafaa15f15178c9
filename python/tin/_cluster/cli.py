"""`tin-cluster`, the command-line form of `tin.distributed`."""

import argparse
import logging
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from .._arguments import Report
from .._native import VERSION, UsageError, declaration
from .._options import Option, on_cluster
from .._progress import listening
from .run import Controls, run

# What each command writes, and an example of its use.
_COMMANDS = {
    "build": ("a folder of GeoPackages, with mesh.vrt", "tiles/ --class 2 -o mesh"),
    "dem": ("a folder of tiles, with mosaic.vrt", "dem tiles/ --class 2 --resolution 1 -o dtm"),
    "contours": ("the file of lines", "contours tiles/ --class 2 --interval 1 -o lines.gpkg"),
    "ground": ("a folder, or for one input a .las or .laz", "ground raw/ -o classified"),
    "height": ("a folder, or for one input a .las or .laz", "height classified/ -o normalised"),
}
_BLOCK_POINTS_HELP = (
    "about the most points that one task triangulates "
    "[default: 250,000 to 25 million, by the size of the inputs]"
)
# The help of the options that mean something else on a cluster.
_OWN_HELP = {
    "memory": "The most memory for each task, such as 2G [default: its share of its worker's]",
    "tile_size": "The width of each GeoTIFF tile, in the unit of x and y [default: 2,000 cells]",
    "boundary": "Keep only the surface inside these polygons, or inside MINX,MINY,MAXX,MAXY",
}
# What to do in place of an option that only one machine has.
_NOT_OFFERED = {
    "--max-error": "use `tin` on one machine",
    "--smooth": "use `tin` on one machine",
    "--report": "see report.json in the output folder",
    "--threads": "give --workers",
}


def _reader(option: Option) -> Callable[[str], object]:
    """Returns a function that turns the text of a flag into the value of its keyword."""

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
        return text.split(",") if option.is_list and option.kind != "path" else text

    return read


def _parser(command: str) -> argparse.ArgumentParser:
    output, example = _COMMANDS[command]
    others = ", ".join(list(_COMMANDS)[1:])
    parser = argparse.ArgumentParser(
        prog="tin-cluster",
        usage=f"%(prog)s {command.replace('build', '[COMMAND]')} INPUT... -o OUT [options]",
        description=f"{declaration(command)[0]}, on a Dask cluster. Run it again to resume. "
        + (f"COMMAND is build if left out, or {others}; each has a --help." * (command == "build")),
        epilog=f"Example: tin-cluster {example} --scheduler tcp://head:8786",
    )
    add = parser.add_argument
    add("inputs", nargs="+", type=Path, metavar="INPUT", help="LAS, LAZ or text, or folders of it")
    add("-o", "--output", required=True, type=Path, metavar="OUT", help=output)
    add("--scheduler", metavar="ADDRESS", help="the Dask scheduler [default: a local cluster]")
    add("--workers", type=int, metavar="N", help="processes of the local cluster")
    add("--block-points", type=int, metavar="N", help=_BLOCK_POINTS_HELP)
    add("--overwrite", action="store_true", help="replace the results of a different run")
    add("-q", "--quiet", action="store_true", help="show only errors")
    add("--version", action="version", version=f"%(prog)s {VERSION}")
    add = parser.add_argument_group(f"as in tin {command}").add_argument
    for option in on_cluster(command):
        text = option.help + " [required]" * option.is_required
        text += f" [one of: {', '.join(option.choices)}]" if option.choices else ""
        text += f" [default: {option.default}]" if option.default else ""
        text = _OWN_HELP.get(option.name, text)
        value: dict[str, Any] = {"type": _reader(option), "metavar": option.value_name}
        value |= {"default": option.unset, "required": option.is_required}
        if option.kind == "switch":
            value = {"action": "store_true"}
        elif option.is_list:
            value |= {"action": "append" if option.kind == "path" else "extend", "default": []}
        elif option.is_repeatable and option.kind == "text":
            value |= {"action": "append"}
        add(option.flag, dest=option.name, help=text.replace("%", "%%"), **value)
    return parser


def _joined(command: str, arguments: Sequence[str]) -> list[str]:
    """Joins each numeric flag to its value, since argparse takes some negative ones for flags."""
    words = iter(arguments)
    options = on_cluster(command)
    flags = {it.flag for it in options if it.kind.startswith("number") or it.name == "boundary"}
    return [f"{word}={next(words, '')}" if word in flags else word for word in words]


def _split(arguments: list[str]) -> tuple[str, list[str]]:
    """Splits the `arguments` into the command and the rest.

    The command `build` need not be named, so a first word such as `ground` may be a command or an
    input. It is an input if such a file exists and the other arguments suit `build`, unless it is a
    cluster's output folder and other inputs follow.
    """
    first, *rest = arguments or [""]
    if first.startswith("--command=") and first.partition("=")[2] in _COMMANDS:
        return first.partition("=")[2], rest
    if first not in _COMMANDS:
        return "build", arguments
    if Path(first).exists() and not {"-h", "--help"} & set(rest):
        given, unknown = _parser("build").parse_known_args(_joined("build", arguments))
        is_alone, is_output = len(given.inputs) == 1, any(Path(first).glob(".tin-run-*"))
        if not unknown and (is_alone or not (is_output or given.output == Path(first))):
            if not is_alone and not given.quiet:
                remedy = f"for the command, write --command={first} in its place"
                print(f"warning: {first} exists, so it is an input; {remedy}", file=sys.stderr)
            return "build", arguments
    return first, rest


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def _summary(report: Report) -> str:
    """Returns one line on what the run of `report` read and made, and how."""
    points, cluster = report["points"], report["cluster"]
    parts = [f"{points['read']:,} points read"]
    if "ground" in points:
        parts.append(f"{points['ground']:,} of them ground")
    else:
        parts.append("{vertices:,} vertices, {triangles:,} triangles".format(**report["mesh"]))
    if raster := report.get("raster"):
        tiles = _counted(raster["tiles"], "tile")
        parts.append(f"{raster['columns']:,} by {raster['rows']:,} cells in {tiles}")
    if contours := report.get("contours"):
        parts.append(_counted(contours["lines"], "line"))
    if heights := report.get("heights"):
        parts.append("{points:,} heights from {min:.2f} to {max:.2f}".format(**heights))
    if report.get("crs"):
        parts.append(f"in {report['crs']}")
    parts.append(f"in {_counted(cluster['blocks'], 'block')} and {cluster['seconds']:.1f} s")
    if cluster["reused"]:
        parts.append(f"with {_counted(cluster['reused'], 'task')} reused from an earlier run")
    return ", ".join(parts)


def main() -> int:
    command, arguments = _split(sys.argv[1:])
    parser = _parser(command)
    for flag in _NOT_OFFERED.keys() & {word.partition("=")[0] for word in arguments}:
        parser.error(f"a cluster has no {flag}; {_NOT_OFFERED[flag]}")
    options = vars(parser.parse_args(_joined(command, arguments)))
    logging.disable(logging.ERROR)
    inputs, output, quiet = options.pop("inputs"), options.pop("output"), options.pop("quiet")
    given = {name: options.pop(name) for name in ("workers", "block_points", "overwrite")}
    client = options.pop("scheduler")

    def warn(text: str) -> None:
        if not quiet:
            print(f"warning: {text}", file=sys.stderr)

    try:
        with listening(sys.stderr.isatty() and not quiet) as listener:
            controls = Controls(
                client, **given, listener=listener, warn=warn, notify=warn, as_flags=True
            )
            report = run(command, inputs, output, options, controls)
    except (ValueError, OSError, ImportError) as error:
        named = [(flag, remedy) for flag, remedy in _NOT_OFFERED.items() if flag in str(error)]
        note = "".join(f"; a cluster has no {flag}, so {remedy}" for flag, remedy in named)
        print(f"error: {error}{note}", file=sys.stderr)
        return 2 if isinstance(error, UsageError) else 1
    except KeyboardInterrupt:
        if not quiet:
            print("interrupted; run it again to resume", file=sys.stderr)
        return 130
    if not quiet:
        result = output / {"build": "mesh.vrt", "dem": "mosaic.vrt"}.get(command, "")
        print(f"{_summary(report)}, written to {result}", file=sys.stderr)
    return 0
