"""Continuous trading: where an order is priced, what it meets, and how the book follows the market."""
