"""The causal pass: a mixture of minima, carried from frame to frame."""
