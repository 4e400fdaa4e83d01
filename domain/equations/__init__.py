"""The language of RCM Constraint Equations."""
