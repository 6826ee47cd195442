"""The result of a run, and a module for each file format."""
