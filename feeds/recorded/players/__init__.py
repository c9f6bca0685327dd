"""Turning rows into commands. Nothing here opens a file."""
