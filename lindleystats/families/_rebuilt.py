"""Families whose classes are made while the program runs."""

import functools
from collections.abc import Callable
from typing import Any


class Rebuilt:
    """Such a class cannot be pickled by name, so the family is made again from its ``_recipe``."""

    random_state: Any
    _recipe: tuple[Callable[..., Any], tuple[Any, ...]]

    def __reduce__(self) -> tuple[Any, ...]:
        return *self._recipe, self.random_state

    def __setstate__(self, state: Any) -> None:
        self.random_state = state


@functools.cache
def own_class(parent: type, *key: object) -> type:
    """A subclass for each key, since closed forms are registered by class.

    Its ``_made_from`` identifies it in a worker process, which makes a class of its own.
    """
    namespace = {"__doc__": parent.__doc__, "_made_from": (parent, *key)}
    return type(parent.__name__.lstrip("_"), (parent,), namespace)
