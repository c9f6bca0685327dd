"""What a day leaves behind: its summary, prices, tables and unmet expectations."""
