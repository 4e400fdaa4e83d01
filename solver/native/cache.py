"""How the machine code is kept between runs. A fault in the cache costs a compile and no more."""

import pickle
from contextlib import suppress
from hashlib import sha256
from pathlib import Path
from typing import Any

from numba.core import caching, serialize

import solver.tolerances
from domain.step import batch, outcomes, problem, scenarios


def keep_machine_code(dispatcher: Any) -> None:
    # numba names its cache after the function, and watches only that function's own file.
    dispatcher.py_func.__qualname__ += f"_{_source_digest()}"
    with suppress(RuntimeError):  # neither the package's folder nor the user's can be written
        dispatcher._cache = _Cache(dispatcher.py_func)


class _Sealed(caching.CompileResultCacheImpl):  # type: ignore[misc]
    """Stores the code with its hash, since damaged machine code might load and run."""

    def reduce(self, compiled: Any) -> tuple[bytes, bytes]:
        content = serialize.dumps(super().reduce(compiled))
        return sha256(content).digest(), content

    def rebuild(self, context: Any, stored: tuple[bytes, bytes]) -> Any:
        digest, content = stored
        if sha256(content).digest() != digest:
            raise pickle.UnpicklingError("The machine code does not match its hash.")
        return super().rebuild(context, pickle.loads(content))


class _Cache(caching.Cache):  # type: ignore[misc]
    _impl_class = _Sealed

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:  # a damaged pickle can fail in any way
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(Exception):  # the disk is full, or a damaged index cannot be replaced
            super().save_overload(signature, compiled)


def _source_digest() -> str:
    """Covers the kernels, and the modules whose constants are compiled into them."""
    constants = (solver.tolerances, batch, outcomes, problem, scenarios)
    files = sorted(Path(__file__).parent.glob("*.py")) + [Path(str(m.__file__)) for m in constants]
    return sha256(b"".join(file.read_bytes() for file in files)).hexdigest()[:16]
