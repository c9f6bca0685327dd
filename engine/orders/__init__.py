"""An order's way in and out: validation, entry, replacement, routing and review."""
