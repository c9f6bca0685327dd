"""The same statistics of real market data and of simulated days, and experiments that only a simulation allows."""
