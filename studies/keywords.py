"""Options that several public functions share, declared once as the fields of a data class."""

import inspect
import re
from collections.abc import Callable, Mapping
from dataclasses import fields, replace
from functools import wraps
from typing import TYPE_CHECKING, Any, ParamSpec, TypeVar

from relgrow.simulator.errors import suggest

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
            return function(*arguments, **keywords)

        checked.__signature__ = signature  # type: ignore[attr-defined]
        described = "".join(_ARGS.findall("\n\n".join(inspect.getdoc(g) or "" for g in groups)))
        text = inspect.getdoc(function) or ""
        checked.__doc__ = _ARGS.sub(lambda own: own[0] + described, text)
        return checked

    return decorate


_ARGS = re.compile(r"^Args:((?:\n    .*)*)", re.MULTILINE)


def filled(options: Options, keywords: Mapping[str, Any]) -> Options:
    """`options`, with those of its fields that `keywords` gives."""
    given = {each.name: keywords.get(each.name) for each in fields(options)}
    return replace(options, **{name: value for name, value in given.items() if value is not None})
