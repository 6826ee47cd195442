"""A result in other programs' formats, a file for each."""
