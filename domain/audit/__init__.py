"""Reads a record as an auditor does: finds what limited whom, compares it, and decides it again."""
