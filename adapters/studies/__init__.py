"""Reads the figures that a cycle is compared with."""
