"""The work behind each command. Results go to standard output, and everything else to standard error.

It may import anything.
"""
