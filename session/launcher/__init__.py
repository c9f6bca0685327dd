"""A simulator of a whole trading day on the BZX stock exchange: see `engine`, `feeds`, `session` and `examples`."""

# pytest looks for the top-level package of every installed plugin. Without this file it would take `__main__` for ours,
# and warn about it in every project of the environment.
