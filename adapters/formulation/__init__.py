"""Network files, limit advice and load flow."""
