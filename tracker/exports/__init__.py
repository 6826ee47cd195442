"""A result in other programs' formats. formats.py has the table of them, and the contract for a new one."""
