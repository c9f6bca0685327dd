"""Turning the rows that `files` gives into commands. Nothing here opens a file."""
