"""Reads the inputs of `naq rbf`."""
