"""What people read of a cycle: its trace, notices, publication and report."""
