"""FIX 4.2 order entry in Cboe's dialect."""
