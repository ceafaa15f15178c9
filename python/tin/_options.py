"""The library's declarations of options, as keywords and as flags."""

import inspect
import json
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from numbers import Integral
from types import GenericAlias
from typing import Any, Literal

from . import _native
from ._arguments import AnyPath

Spelling = Callable[[str], str]
"""A function that turns an option's name into what a message calls it."""

_TYPES: dict[str, Any] = {
    "switch": bool,
    "path": AnyPath,
    "text": AnyPath | int,
    "integer": int,
    "number": float,
    "numbers": Sequence[float],
    "integers": int | Iterable[int] | str,
}


@dataclass(frozen=True)
class Option:
    """One option of a command, as the library declares it."""

    name: str
    flag: str
    value_name: str
    help: str
    kind: str
    choices: list[str]
    default: str | None
    is_list: bool
    is_repeatable: bool
    is_positional: bool
    is_required: bool
    is_on_cluster: bool

    @property
    def unset(self) -> Any:
        """The value that leaves it at its default."""
        if self.is_list:
            return ()
        if self.kind == "switch":
            return False
        if self.default and self.kind in ("number", "integer"):
            return _TYPES[self.kind](self.default)
        return self.default

    def plain(self, value: Any) -> Any:
        """Returns `value` in a form that can be pickled, as a list if it may have several."""
        if value is None and self.is_required and not self.is_list:
            raise TypeError(f"{self.name} is needed, and cannot be None")
        if self.is_repeatable and self.kind == "text" and isinstance(value, list | tuple):
            return ",".join(map(str, value))
        may_be_several = self.is_list or (self.kind == "integers" and not isinstance(value, str))
        if value is None or not may_be_several:
            return value
        return [value] if isinstance(value, str | os.PathLike | Integral) else list(value)

    def parameter(self) -> inspect.Parameter:
        """Returns the option as a parameter of a function's signature, with its type."""
        one: Any = Literal.__getitem__(tuple(self.choices)) if self.choices else _TYPES[self.kind]
        if self.name == "boundary":
            one = one | _TYPES["numbers"]
        if self.is_repeatable and self.kind == "text":
            one = one | GenericAlias(list, str)
        annotation = one | GenericAlias(Iterable, one) if self.is_list else one
        return inspect.Parameter(
            self.name,
            inspect.Parameter.POSITIONAL_OR_KEYWORD
            if self.is_positional
            else inspect.Parameter.KEYWORD_ONLY,
            default=inspect.Parameter.empty if self.is_required else self.unset,
            annotation=annotation | None if self.unset is None else annotation,
        )


def keyword(name: str, annotation: Any, default: object) -> inspect.Parameter:
    kind = inspect.Parameter.KEYWORD_ONLY
    return inspect.Parameter(name, kind, default=default, annotation=annotation)


@cache
def declared(command: str) -> dict[str, Option]:
    """Returns the options of `command` by their names."""
    return {it["name"]: Option(**it) for it in json.loads(_native.declaration(command)[1])}


def on_cluster(command: str) -> list[Option]:
    """Returns the options of `command` that a cluster offers, without the inputs and output."""
    options = declared(command).values()
    return [option for option in options if option.is_on_cluster and option.name != "output"]


def unset_on_cluster(command: str) -> dict[str, Any]:
    """Returns the default of each option that a cluster offers and does not require."""
    return {it.name: it.plain(it.unset) for it in on_cluster(command) if not it.is_required}


def plain(command: str, given: Mapping[str, Any]) -> dict[str, Any]:
    """Returns the keywords `given` to a `command`, as the native functions take them."""
    known = declared(command)
    return {
        name: known[name].plain(value) if name in known else value for name, value in given.items()
    }


def documented(options: Iterable[Option]) -> str:
    """Returns the section of a docstring that lists the `options` with their help."""
    return "Options:\n" + "\n".join(f"    {option.name}: {option.help}." for option in options)


def as_flag(name: str) -> str:
    """Returns the option `name` as a message on a command line calls it."""
    option = declared("build").get(name)
    return option.flag if option else "--" + name.replace("_", "-")


def as_keyword(name: str) -> str:
    """Returns the option `name` as a message in Python calls it."""
    option = declared("build").get(name)
    return f"{name}=True" if option and option.kind == "switch" else name
