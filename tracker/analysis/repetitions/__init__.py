"""Counting any repeated or single movement, and naming it afterwards."""
