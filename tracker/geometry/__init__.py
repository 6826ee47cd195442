"""Cameras, multi-view estimates and proofs that an estimate is the global optimum."""
