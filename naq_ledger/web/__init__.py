"""The explorer: pages and a JSON API over a ledger, which it never writes to."""

from naq_ledger.web._app import create_app
from naq_ledger.web._server import serve

__all__ = ["create_app", "serve"]
