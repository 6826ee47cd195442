"""Many videos, on processes or on a cluster."""
