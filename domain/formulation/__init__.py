"""The formulation of RCM Constraint Equations from a network model and limit advice."""
