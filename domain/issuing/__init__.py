"""The record of each issue of notices or published files."""
