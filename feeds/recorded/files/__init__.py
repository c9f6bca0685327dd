"""Reading bytes into rows. Nothing here knows of the day."""
