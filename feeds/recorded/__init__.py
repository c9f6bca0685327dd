"""Feeds that play real data. Each pairs a reader from `files` with a player from `players`."""
