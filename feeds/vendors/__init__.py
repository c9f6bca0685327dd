"""Vendors' codes and keys, for files and streams alike. Nothing here opens a file or a connection."""
