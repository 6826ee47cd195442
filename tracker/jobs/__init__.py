"""Whole jobs, from input files to output files. The commands and the public functions are these."""
