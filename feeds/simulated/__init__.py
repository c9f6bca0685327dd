"""The simulated world: `market` is the other venues, and `flow` is the people who trade on BZX."""
