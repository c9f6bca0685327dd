"""The trading and market data APIs of the broker Alpaca, served from the simulated day."""
