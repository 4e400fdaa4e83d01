"""The public API of naq-ledger. `__init__.pyi` lists it, and nothing else is public.

Names load on first use, so that a program pays only for the libraries that it needs.
"""

import lazy_loader

from naq_ledger._clashes import watch_for_clashes

watch_for_clashes()
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
