"""Rendered clips and built results with exact truth, for tests, benchmarks and demos."""
