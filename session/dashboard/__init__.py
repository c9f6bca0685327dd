"""The live page of `bzxsim serve --http`."""

from .history import History
from .pages import routes

__all__ = ["History", "routes"]
