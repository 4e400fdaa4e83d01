"""The auditor's questions. Each needs only the ledger, and none of them writes to it.

`__init__.pyi` lists them. They load on first use, so that a trace does not wait for replay's code.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
