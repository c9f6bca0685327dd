"""The drills' results as one HTML file that needs no network."""

from collections.abc import Mapping
from pathlib import Path

from ...engine.units import MILLISECOND
from ..report.page import data_block, one_page
from ..report.units import Json
from .jobs import Reproduction
from .plans import DRILLS
from .verdicts import Drills, remark

_FOLDER = Path(__file__).parent


def drill_page(scenario: str, drills: Drills, files: Mapping[Path, Reproduction]) -> str:
    """The table of verdicts, and a chart for each scenario in `files`."""
    verdicts, numbers = drills.verdicts, {path: number for number, path in enumerate(files)}
    rows = [
        {
            "drill": name,
            "about": DRILLS[name].about,
            "verdict": verdicts[name],
            "remark": remark(days),
            "days": [
                {
                    "seed": str(day.seed),
                    "verdict": day.verdict,
                    "story": day.story or day.skipped,
                    "failure": next((numbers[each.scenario] for each in day.findings if each.scenario), None),
                }
                for day in days
            ],
        }
        for name, days in drills.by_drill()
    ]
    failures = [_failure(path, reproduction, drills) for path, reproduction in files.items()]
    contents = {"scenario": scenario, "strategies": drills.strategies, "rows": rows, "failures": failures}
    own = [_FOLDER / "drills.css", _FOLDER / "drills.js"]
    return one_page(_FOLDER / "drills.html", own, [data_block("drills", contents)])


def _failure(path: Path, reproduction: Reproduction, drills: Drills) -> Json:
    finding = reproduction.finding
    sightings = [each for each in drills.findings if each.scenario == path]
    return {
        "drills": list(dict.fromkeys(each.drill for each in sightings)),
        "seed": str(sightings[0].seed),
        "file": path.name,
        "story": reproduction.story,
        "time": finding.time // MILLISECOND,
        "chart": reproduction.chart,
    } | {name: getattr(finding, name) for name in ("owner", "finding", "message", "rule", "remedy")}
