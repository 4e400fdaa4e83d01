"""The use cases of a Reserve Capacity Cycle. `naq_ledger` itself exports the public ones."""
