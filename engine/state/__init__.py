"""The exchange's data and its own upkeep. No trading rule lives here."""
