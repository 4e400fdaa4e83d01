"""Takes what a reader assumed or left out to whoever is listening."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from domain.errors import Fault, InputWarning

_listener: ContextVar[Callable[[str], object] | None] = ContextVar("listener", default=None)


@contextmanager
def input_warnings(listener: Callable[[str], object]) -> Iterator[None]:
    """Within the block, and in this thread alone, input warnings go to `listener`.

    Otherwise they are raised as `InputWarning`, through Python's `warnings`.
    """
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def warn(notice: Fault) -> None:
    if listener := _listener.get():
        listener(str(notice))
    else:
        warnings.warn(str(notice), InputWarning, stacklevel=2)
