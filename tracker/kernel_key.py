"""The name under which a kernel's machine code is kept. It changes with all that is compiled in, and nothing else."""

import hashlib
import json
import pkgutil
import re
import sys
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core import config, types
from numba.core.registry import cpu_target

Spelling = str | list[Any] | dict[str, Any]
"""A numba type in JSON: a number or an array, a tuple, or a named tuple as {its class: {field: type}}."""

_ARRAY = re.compile(r"(readonly )?array\((\w+), (\d+)d, (\w)\)")
_KEY_DIGITS = 24
"""Hexadecimal digits: too many to collide, and few enough for Windows' paths."""


def spelled(kind: Any) -> Spelling:
    if isinstance(kind, types.BaseNamedTuple):
        made_by = kind.instance_class
        return {f"{made_by.__module__}:{made_by.__name__}": dict(zip(kind.fields, map(spelled, kind), strict=True))}
    if isinstance(kind, tuple | types.BaseTuple):
        return [spelled(member) for member in kind]
    return str(kind)


def parsed(spelling: Spelling) -> Any:
    """The type that is `spelled` so."""
    if isinstance(spelling, dict):
        ((name, fields),) = spelling.items()
        return types.BaseTuple.from_types(list(map(parsed, fields.values())), pkgutil.resolve_name(name))
    if isinstance(spelling, list):
        return types.BaseTuple.from_types(list(map(parsed, spelling)))
    if array := _ARRAY.fullmatch(spelling):
        readonly, element, axes, layout = array.groups()
        return types.Array(parsed(element), int(axes), layout, readonly=bool(readonly))
    return types.boolean if spelling == "bool" else getattr(types, spelling)


def _value_parts(value: Any, names: tuple[str, ...]) -> Iterator[object]:
    """Of something that a kernel refers to. `names` are the attributes that it might take from a module."""
    if hasattr(value, "py_func"):
        yield value.py_func
    elif isinstance(value, ModuleType):
        yield value.__name__
        if value.__name__.partition(".")[0] == __package__:
            for name in names:
                if not isinstance(member := getattr(value, name, None), ModuleType):
                    yield from _value_parts(member, names)
    elif isinstance(value, np.ndarray):
        yield value.dtype.str, value.shape, value.strides, value.tobytes()
    elif isinstance(value, tuple):
        yield len(value), getattr(value, "_fields", None)
        for member in value:
            yield from _value_parts(member, names)
    elif isinstance(value, CodeType):
        yield value.co_code, value.co_names, value.co_varnames
        yield from _value_parts(value.co_consts, names)
    elif isinstance(value, type | FunctionType):
        yield value.__module__, value.__qualname__, getattr(value, "_fields", None)
    else:
        yield value


def _names(code: CodeType) -> tuple[str, ...]:
    inner = (name for constant in code.co_consts if isinstance(constant, CodeType) for name in _names(constant))
    return (*code.co_names, *inner)


@cache
def _own_digest(function: FunctionType) -> tuple[str, list[FunctionType]]:
    """Of its code and its constants; and the kernels that it names."""
    names = _names(function.__code__)
    used = tuple(function.__globals__.get(name) for name in names)
    closure = tuple(cell.cell_contents for cell in function.__closure__ or ())
    parts = list(_value_parts((function, function.__code__, function.__defaults__, closure, used), names))
    named = [part for part in parts if isinstance(part, FunctionType)]
    text = repr([(part.__module__, part.__name__) if isinstance(part, FunctionType) else part for part in parts])
    return hashlib.sha256(text.encode()).hexdigest(), named


def reached_from(function: FunctionType) -> list[FunctionType]:
    """A kernel's own function, and those of all the kernels that it may call."""
    reached = [function]
    for caller in reached:
        reached += [named for named in dict.fromkeys(_own_digest(caller)[1]) if named not in reached]
    return reached


@cache
def _compiler_digest() -> str:
    """Of the processor, the compiler, and how we drive it."""
    versions = (sys.implementation.cache_tag, numba.__version__, llvmlite.__version__, np.__version__)
    settings = (config.OPT, config.BOUNDSCHECK, config.LOOP_VECTORIZE, config.SLP_VECTORIZE, config.USING_SVML)
    processor = cpu_target.target_context.codegen().magic_tuple()
    drivers = [Path(__file__).with_name(name).read_bytes() for name in ("jit.py", "kernel_cache.py")]
    return hashlib.sha256(repr((versions, settings, processor, drivers)).encode()).hexdigest()


def key(function: FunctionType, arguments: Spelling) -> str:
    code = "".join(_own_digest(part)[0] for part in reached_from(function))
    whole = _compiler_digest() + code + json.dumps(arguments)
    return hashlib.sha256(whole.encode()).hexdigest()[:_KEY_DIGITS]
