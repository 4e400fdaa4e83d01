"""Reads a case: the inputs of a Reserve Capacity Cycle."""
