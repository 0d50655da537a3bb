"""Options that several public functions share, declared once as the fields of a data class."""

import inspect
import re
from collections.abc import Callable, Mapping
from dataclasses import fields, replace
from functools import wraps
from types import NoneType
from typing import TYPE_CHECKING, Any, ParamSpec, TypeVar, get_args

import numpy as np

from relgrow.simulator.errors import InputError, option, suggest

if TYPE_CHECKING:
    from _typeshed import DataclassInstance

Arguments = ParamSpec("Arguments")
Returned = TypeVar("Returned")
Options = TypeVar("Options", bound="DataclassInstance")


def takes(
    *groups: "type[DataclassInstance]",
) -> Callable[[Callable[Arguments, Returned]], Callable[Arguments, Returned]]:
    """Limit a function's `**keywords` to the fields of `groups`, and show those in its help()."""

    def decorate(function: Callable[Arguments, Returned]) -> Callable[Arguments, Returned]:
        declared = inspect.signature(function)
        *own, _ = declared.parameters.values()
        shared = [
            each.replace(kind=each.KEYWORD_ONLY)
            for group in groups
            for each in inspect.signature(group).parameters.values()
        ]
        signature = declared.replace(parameters=[*own, *shared])

        @wraps(function)
        def checked(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Returned:
            if unknown := [name for name in keywords if name not in signature.parameters]:
                hint = suggest(unknown[0], signature.parameters)
                raise TypeError(f"{function.__name__}() has no argument {unknown[0]!r}; {hint}")
            for name, value in keywords.items():
                keywords[name] = _plain(signature.parameters[name], value)
            return function(*arguments, **keywords)

        checked.__signature__ = signature  # type: ignore[attr-defined]
        described = "".join(_ARGS.findall("\n\n".join(inspect.getdoc(g) or "" for g in groups)))
        text = inspect.getdoc(function) or ""
        checked.__doc__ = _ARGS.sub(lambda own: own[0] + described, text)
        return checked

    return decorate


def _plain(parameter: inspect.Parameter, value: object) -> object:
    """`value`, with NumPy's numbers as Python's. Where a number belongs, text is an error."""
    if isinstance(value, np.generic) and value.dtype.kind in "fiu":
        return value.item()
    kinds = get_args(parameter.annotation) or (parameter.annotation,)
    if float in kinds and any(isinstance(value, x) and x not in kinds for x in (str, NoneType)):
        raise InputError(f"{option(parameter.name, value)}: must be a number")
    return value


_ARGS = re.compile(r"^Args:((?:\n    .*)*)", re.MULTILINE)


def filled(options: Options, keywords: Mapping[str, Any]) -> Options:
    """`options`, with those of its fields that `keywords` gives."""
    given = {each.name: keywords.get(each.name) for each in fields(options)}
    return replace(options, **{name: value for name, value in given.items() if value is not None})
