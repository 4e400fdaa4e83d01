"""Turns facts into sentences, trace trees, tables and chart data. Nothing here does I/O."""
