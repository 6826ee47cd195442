"""Joints and angles as tables: CSV, Parquet and JSON."""
