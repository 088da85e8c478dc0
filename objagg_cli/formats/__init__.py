"""Readers and writers of users' files. Every fault is an InputError that names the file and the line.

It may import `search`.
"""
