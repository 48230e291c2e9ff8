"""Gathering what the modules of a package define, so that a new built-in is one new file."""

import importlib
import pkgutil
from collections.abc import Iterator
from typing import TypeVar

T = TypeVar("T")


def defined_in(package: str, kind: type[T]) -> Iterator[T]:
    """Every module-level object of that kind, once."""
    found: dict[int, T] = {}
    for module in pkgutil.iter_modules(importlib.import_module(package).__path__, f"{package}."):
        values = vars(importlib.import_module(module.name)).values()
        found.update({id(value): value for value in values if isinstance(value, kind)})
    return iter(found.values())
