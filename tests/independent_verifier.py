"""Runs the standard-library verifier, from the path at which the first release documented it."""

import runpy
from pathlib import Path

SCRIPT = Path(__file__).parents[1] / "adapters" / "ledger" / "verify_ledger.py"

if __name__ == "__main__":
    runpy.run_path(str(SCRIPT), run_name="__main__")
