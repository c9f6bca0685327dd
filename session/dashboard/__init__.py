"""The live page of `bzxsim serve --http`."""

from .history import History as History
from .pages import routes as routes
