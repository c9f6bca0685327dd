"""Vendors' live streams of quotes, trades, statuses and bands, played into a served day as they arrive."""
