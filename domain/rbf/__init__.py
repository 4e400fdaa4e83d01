"""Cost recovery for directions: AEMO's Regional Benefit Directions Procedures, version 1.1."""
