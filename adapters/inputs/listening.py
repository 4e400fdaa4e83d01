"""Takes what a reader assumed or left out to whoever is listening."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from domain.errors import Fault, InputWarning

Listener = Callable[[str], object]

_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)
_notes: ContextVar[Listener | None] = ContextVar("notes", default=None)


@contextmanager
def input_warnings(listener: Listener, notes: Listener | None = None) -> Iterator[None]:
    """Within the block, and in this thread alone, input warnings go to `listener`.

    Otherwise they are raised as `InputWarning`, through Python's `warnings`. The line that
    lists a folder's harmless omissions is no warning, and goes only to `notes`.
    """
    tokens = _listener.set(listener), _notes.set(notes)
    try:
        yield
    finally:
        _listener.reset(tokens[0])
        _notes.reset(tokens[1])


def warn(notice: Fault) -> None:
    if listener := _listener.get():
        listener(str(notice))
    else:
        warnings.warn(str(notice), InputWarning, stacklevel=2)


def note(message: str) -> None:
    if listener := _notes.get():
        listener(message)
