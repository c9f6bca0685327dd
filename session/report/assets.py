"""The files that the report and the dashboard share."""

from importlib.util import find_spec
from pathlib import Path

FOLDER = Path(__file__).parent
SHARED = ("base.css", "elements.js", "watchlist.js", "plots.js", "charts.js")


def plotly_script() -> Path:
    """The JavaScript that plotly ships, found without importing plotly."""
    spec = find_spec("plotly")
    if spec is None or spec.origin is None:
        raise ModuleNotFoundError("the charts need plotly: pip install plotly", name="plotly")
    return Path(spec.origin).parent / "package_data" / "plotly.min.js"
