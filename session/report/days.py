"""A report of days in sequence: profit by day, with a link to each day's own report."""

import os
from collections.abc import Sequence
from pathlib import Path

from ...engine.units import DOLLAR
from ...feeds import BadInput
from ..calendar import closes_early
from ..journal import Journal
from ..journal.drafts import replace_file
from ..results.days import DayFigures
from .assets import FOLDER
from .page import FILE_NAME, contents_of, data_block, day_page, one_page, report_path
from .units import Json


def write_days_report(folders: Sequence[Path], path: str | os.PathLike[str] | None = None) -> Path:
    """Write the page for these days' folders, by default beside them, and return its path.

    A page that is written there links to a report in each day's folder. One that is written elsewhere stands alone.
    """
    home = folders[0].parent
    target = report_path(home / FILE_NAME if path is None else Path(path))
    linked = target.parent.resolve() == home.resolve()
    rows: list[Json] = []
    for folder in folders:
        journal = Journal.open(folder)
        contents = contents_of(journal)
        if linked:
            replace_file(report_path(folder / FILE_NAME), day_page(contents).encode())
        link = f"{folder.name}/{FILE_NAME}" if linked else None
        rows.append(_row(DayFigures.of(contents.day)) | {"link": link, "complete": journal.complete})
    if len({row["date"] for row in rows}) < len(rows):
        raise BadInput(f"{home}: two of its folders hold the same date, so they are not the days of one run")
    owners = list(dict.fromkeys(each["owner"] for row in rows for each in row["owners"]))
    data = data_block("report", {"days": rows, "owners": owners, "seed": str(journal.header.seed)})
    span = f"{rows[0]['date']} to {rows[-1]['date']}"
    page = one_page(FOLDER / "days.html", [FOLDER / "report.css", FOLDER / "days.js"], [data], span=span)
    replace_file(target, page.encode())
    return target


def _row(day: DayFigures) -> Json:
    counts = ("date", "trades", "volume", "halts", "change", "began_halted", "began_restricted")
    return {name: getattr(day, name) for name in counts} | {
        "early_close": closes_early(day.date),
        "owners": [{"owner": name, "pnl": day.pnl[name] / DOLLAR, "fees": day.fees[name] / DOLLAR} for name in day.pnl],
        "findings": list(dict.fromkeys(finding.finding for finding in day.findings)),
    }
