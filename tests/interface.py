"""The public names, parameters, commands and flags of whichever `tracker` is on the path.

At a release, `python tests/interface.py > tests/released_interface.txt` records what must keep working.
"""

import argparse
import dataclasses
import enum
import importlib
import inspect

from tracker.cli import parser

MODULES = (
    "tracker",
    "tracker.geometry",
    "tracker.objects.follower",
    "tracker.search",
    "tracker.search.mapseeking",
    "tracker.search.pcaso",
    "tracker.search.problems",
)


def _shown(value):
    """Plain defaults are held by their value. A list of cues may grow."""
    return repr(value) if isinstance(value, bool | int | float | str | None) else "..."


def _parameters(name, function):
    try:
        parameters = inspect.signature(function).parameters.values()
    except ValueError:  # Built in, like an exception's constructor.
        return
    required = []
    for position, one in enumerate(parameters):
        if one.kind in (one.POSITIONAL_ONLY, one.POSITIONAL_OR_KEYWORD):
            yield f"{name}({one.name}) at {position}"
        elif one.default is one.empty:
            yield f"{name}({one.name})"
        if one.default is not one.empty:
            yield f"{name}({one.name}={_shown(one.default)})"
        elif one.kind not in (one.VAR_POSITIONAL, one.VAR_KEYWORD):
            required.append(one.name)
    yield f"{name} needs {' '.join(required) or 'nothing'}"


def _members(name, kind):
    if issubclass(kind, enum.Enum):
        yield from (f"{name}.{member.name} is {member.value!r}" for member in kind)
        return
    yield from _parameters(name, kind)
    ours = [base for base in kind.__mro__ if base.__module__.startswith("tracker")]
    members = {member for base in ours for member in vars(base)}
    if dataclasses.is_dataclass(kind):
        members |= {field.name for field in dataclasses.fields(kind)}
    for member in sorted(members):
        if not member.startswith("_"):
            yield f"{name}.{member}"
            if callable(getattr(kind, member, None)):
                yield from _parameters(f"{name}.{member}", getattr(kind, member))


def python_facts():
    for module in map(importlib.import_module, MODULES):
        for short_name in module.__all__:
            name = f"{module.__name__}.{short_name}"
            value = getattr(module, short_name)
            yield name
            if inspect.isclass(value):
                yield from _members(name, value)
            elif inspect.isfunction(value):
                yield from _parameters(name, value)


def commands():
    (action,) = (action for action in parser()._actions if isinstance(action, argparse._SubParsersAction))
    return action.choices


def command_facts():
    for command, arguments in commands().items():
        required = []
        for action in arguments._actions:
            for flag in action.option_strings or [action.metavar]:
                name = f"saddletrack {command} {flag}"
                yield f"{name} is a switch" if action.nargs == 0 else f"{name} defaults to {_shown(action.default)}"
                yield from (f"{name} {choice}" for choice in action.choices or ())
                if action.required:
                    required.append(flag)
        yield f"saddletrack {command} needs {' '.join(required) or 'nothing'}"


def facts():
    """One a line, such that an addition which breaks no caller removes none."""
    return [*python_facts(), *command_facts()]


if __name__ == "__main__":
    print(*facts(), sep="\n")
