"""The layouts in which AEMO publishes data."""
