"""The code in the docs runs, their links lead somewhere, and their tables keep up with the source."""

import re
import shutil
import subprocess
import sys
from typing import get_args

import pytest

from bzxsim.engine.events import AnyEvent
from bzxsim.engine.reasons import REASONS
from bzxsim.session import Scenario, run
from tests.conftest import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def read(page):
    return (ROOT / page).read_text(encoding="utf-8")


def blocks(language):
    return [
        pytest.param(code, id=f"{page.stem}-{number}")
        for page in PAGES
        if page.stem != "tutorial"  # Its blocks depend on each other, so test_walkthroughs.py runs them in order.
        for number, code in enumerate(re.findall(rf"^```{language}\n(.*?)^```", read(page), re.M | re.S), 1)
    ]


@pytest.fixture
def folder(tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    # The README has its reader save this, and the code after it uses it.
    (tmp_path / "day.toml").write_text(blocks("toml")[0].values[0], encoding="utf-8")
    return tmp_path


@pytest.mark.parametrize("code", blocks("python"))
def test_python_in_the_docs_runs(code, folder):
    (folder / "test_page.py").write_text(code, encoding="utf-8")
    runner = ["-m", "pytest", "-q"] if re.search(r"^(async )?def test_", code, re.M) else []
    done = subprocess.run([sys.executable, *runner, "test_page.py"], cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


@pytest.mark.parametrize("text", blocks("toml"))
async def test_scenarios_in_the_docs_run_and_meet_their_expectations(text, folder):
    (folder / "page.toml").write_text(text, encoding="utf-8")
    assert (await run(Scenario.load(folder / "page.toml"), keep_events=False)).unmet == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_to_files_and_headings_that_exist(page):
    text = re.sub(r"^```.*?^```", "", read(page), flags=re.M | re.S)
    broken = []
    for path, heading in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text):
        target = page.parent / path if path else page
        headings = re.findall(r"^#+ (.*)", read(target), re.M) if heading and target.exists() else []
        anchors = {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in headings}
        if not target.exists() or (heading and heading not in anchors):
            broken.append(f"{path}#{heading}")
    assert broken == []


def test_every_reason_code_is_listed_with_its_meaning():
    listed = re.findall(r"^\| `(\w+)` \| (.*) \|$", read("docs/orders.md").partition("## Reason codes")[2], re.M)
    assert dict(listed) == {code: reason.meaning for code, reason in REASONS.items()}


def test_every_event_is_listed_with_its_fields():
    rows = re.findall(r"^\| `(\w+)` \| (`.*?) \|", read("docs/events.md"), re.M)
    common = {"time", "symbol", "id", "owner"}
    assert {name: set(re.findall(r"`(\w+)`", fields)) for name, fields in rows} == {
        kind.__struct_config__.tag: set(kind.__struct_fields__) - common for kind in get_args(AnyEvent)
    }
