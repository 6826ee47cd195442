"""Declaring an option once, as a field of a dataclass. The command line and the Python functions both read it there.

This module loads no heavy library, so that `--help` is quick.
"""

import argparse
import math
import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, fields
from typing import Any, NamedTuple, Self

from tracker.errors import SaddletrackError


def require_within(what: str, value: float | None, low: float, high: float) -> None:
    if value is not None and not (math.isfinite(value) and low <= value <= high):
        raise SaddletrackError(f"{what} must be from {low:g} to {high:g}, not {value:g}")


def require_choice(what: str, value: str, choices: Collection[str]) -> None:
    if value not in choices:
        raise SaddletrackError(f"unknown {what} {value!r}; choose from {', '.join(choices)}")


def numbers(form: str, *counts: int) -> Callable[[str], tuple[float, ...]]:
    """An argument type for a comma-separated list of one of these lengths; `form` shows it in errors."""

    def parse(text: str) -> tuple[float, ...]:
        try:
            values = tuple(float(word) for word in text.split(","))
        except ValueError:
            values = ()
        if len(values) not in counts or not all(map(math.isfinite, values)):
            raise argparse.ArgumentTypeError(f"expected {form}, got {text!r}")
        return values

    return parse


def picture_size(text: str) -> tuple[int, int]:
    match = re.fullmatch(r"\s*(\d+)\s*[xX×]\s*(\d+)\s*", text)
    if not match:
        raise argparse.ArgumentTypeError(f"expected WIDTHxHEIGHT, such as 1280x720, got {text!r}")
    width, height = map(int, match.groups())
    return width, height


class OptionSpec(NamedTuple):
    """What there is to say about an option besides its name, type and default."""

    help: str
    metavar: str | None = None
    parse: Callable[[str], Any] = str
    """From the command line's text to the value."""
    convert: Callable[[Any], Any] | None = None
    """From what a Python caller may give, such as a list or a string, to the field's type."""
    choices: Collection[str] | None = None
    within: tuple[str, float, float] | None = None
    """What an error calls the value, and its lowest and highest."""
    needs_video: bool = False
    """Whether `lift` goes without it."""


def option(default: Any, help: str, **details: Any) -> Any:
    """A field of an OptionGroup that users may set; `details` are as in OptionSpec.

    The field `camera_name` is the flag --camera-name. A bool is a switch: --name, or --no-name if it starts as True.
    """
    return field(default=default, metadata={"option": OptionSpec(help, **details)})


class Declaration(NamedTuple):
    name: str
    type: Any
    default: Any
    option: OptionSpec


@dataclass(frozen=True)
class OptionGroup:
    """A frozen dataclass whose options are converted and checked as it is made. None always stands for "not given"."""

    @classmethod
    def declarations(cls, *, video: bool = True) -> list[Declaration]:
        """The options; without `video`, those that need none."""
        declared = [
            Declaration(one.name, one.type, one.default, one.metadata["option"]) for one in fields(cls) if one.metadata
        ]
        return [one for one in declared if video or not one.option.needs_video]

    @classmethod
    def pick(cls, values: Mapping[str, Any], **others: Any) -> Self:
        """The group, from those of the `values` that name its fields, and from `others`."""
        own = {one.name: values[one.name] for one in fields(cls) if one.name in values}
        return cls(**(own | others))

    def __post_init__(self) -> None:
        for name, _, default, declared in self.declarations():
            value = getattr(self, name)
            if value is None:
                value = default
            elif declared.convert:
                value = declared.convert(value)
            object.__setattr__(self, name, value)
            if declared.choices and value is not None:
                require_choice(name.replace("_", " "), value, declared.choices)
            if declared.within:
                what, low, high = declared.within
                require_within(what, value, low, high)
