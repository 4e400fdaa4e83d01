"""Words the results of what-if studies."""
