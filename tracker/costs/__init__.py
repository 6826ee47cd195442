"""The cost terms. Each reads one kinematic state, returns its cost, and adds its derivatives to the sums."""
