"""A report as one HTML file that needs no network."""

import base64
import hashlib
import os
import re
import zlib
from collections.abc import Sequence
from pathlib import Path
from string import Template

import msgspec

from ...feeds import BadInput
from ..journal import Journal
from ..journal.drafts import replace_file
from ..journal.header import FILE_NAME as JOURNAL_NAME
from .assets import FOLDER, SHARED, plotly_script
from .contents import ReportContents

FILE_NAME = "report.html"
_OWN = ("report.css", "contents.js", "market.js", "timeline.js", "strategies.js", "conduct.js", "report.js")


def write_report(journal_directory: str | os.PathLike[str], path: str | os.PathLike[str] | None = None) -> Path:
    """Write a journal's day as one HTML file, by default report.html beside the journal, and return its path.

    Raises BadInput if the journal cannot be read or the file cannot be written.
    """
    return write_page(Journal.open(journal_directory), path)


def write_page(journal: Journal, path: str | os.PathLike[str] | None = None) -> Path:
    """`write_report`, for a journal that is open."""
    target = report_path(journal.path.with_name(FILE_NAME) if path is None else Path(path), journal.path)
    replace_file(target, day_page(contents_of(journal)).encode())
    return target


def report_path(target: Path, journal: Path | None = None) -> Path:
    """The file to write, given it or its folder. Raises BadInput if that would replace a journal."""
    try:
        if target.is_dir():
            target /= FILE_NAME
        if journal and target.exists() and target.samefile(journal):
            raise BadInput(f"{target} is the journal itself; give the report another name")
        if target.exists() and target.resolve().name == (journal.name if journal else JOURNAL_NAME):
            raise BadInput(f"{target} is another run's journal; give the report another name")
    except OSError as error:
        raise BadInput(f"{target}: the report cannot be written: {error.strerror}") from None
    return target


def contents_of(journal: Journal) -> ReportContents:
    """What a journal's report says. Raises BadInput if the journal makes no sense."""
    try:
        return ReportContents(journal)
    except KeyError as unknown:
        raise BadInput(f"{journal.path} is damaged: a record names {unknown}, which no earlier one explains") from None


def day_page(contents: ReportContents) -> str:
    """One day's report."""
    data = [data_block("report", contents.overview())]
    # No markup can end these blocks, since base64 has no "<".
    data += (f'<script type="text/plain" id="{name}">{_packed(part)}</script>' for name, part in contents.parts())
    return one_page(FOLDER / "report.html", [FOLDER / name for name in _OWN], data, date=contents.day.date)


def data_block(id: str, contents: object) -> str:
    """JSON for a page's script to read. With its "<" escaped, no markup can end the block."""
    text = msgspec.json.encode(contents).decode().replace("<", r"\u003c")
    return f'<script type="application/json" id="{id}">{text}</script>'


def one_page(template: Path, own: Sequence[Path], data: Sequence[str], **fields: object) -> str:
    """A template with its data, the shared styles and scripts, its `own` ones and plotly. No other script can run."""
    sources = {path: path.read_text("utf-8") for path in (*(FOLDER / name for name in SHARED), *own)}
    plotly = re.sub("<(?=/script|!--)", r"\\x3c", plotly_script().read_text("utf-8"))
    scripts = ["\n".join(text for path, text in sources.items() if path.suffix == ".js"), plotly]
    hashes = " ".join(f"'sha256-{_base64(hashlib.sha256(script.encode()).digest())}'" for script in scripts)
    return Template(template.read_text("utf-8")).substitute(
        fields,
        policy=f"default-src 'none'; script-src {hashes}; style-src 'unsafe-inline'; img-src data:; base-uri 'none'",
        styles="\n".join(text for path, text in sources.items() if path.suffix == ".css"),
        data="\n".join(data),
        scripts="\n".join(f"<script>{script}</script>" for script in scripts),
    )


def _packed(part: object) -> str:
    return _base64(zlib.compress(msgspec.json.encode(part), 4))


def _base64(data: bytes) -> str:
    return base64.b64encode(data).decode()
