"""The site's build refuses broken links, and CONTRIBUTING.md names files that exist. `make docs` builds the manual."""

import re
import shutil
import subprocess
import sys

from tests.conftest import ROOT

README = "# Home\n\n[a](docs/new.md#the-luld-bands) [b](examples/day.toml) [c](feeds/__init__.py) `[d](code.md)`\n"
SMALL_REPOSITORY = {
    "small.yml": "INHERIT: mkdocs.yml\nnav: [index.md]\n",
    "README.md": README,
    "CONTRIBUTING.md": "# Contributing\n",
    "docs/new.md": "# New\n\n## The `LULD` bands\n\n[Home](../README.md)\n",
    "examples/day.toml": "seed = 7\n",
    "engine/__init__.py": "",
    "session/launcher/__init__.py": "",
    "feeds/__init__.py": 'from .port import Port\n\n__all__ = ["Port"]\n',
    "feeds/port.py": 'class Port:\n    def buy(self):\n        """Sends an order."""\n    def inner_work(self): ...\n',
    "tests/public_api.txt": "bzxsim.feeds.Port\nbzxsim.feeds.Port.buy\n",
}


def build(folder, readme):
    for name, text in (SMALL_REPOSITORY | {"README.md": readme}).items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text, encoding="utf-8")
    shutil.copy(ROOT / "mkdocs.yml", folder)
    shutil.copytree(ROOT / "docs/site", folder / "docs/site")
    command = [sys.executable, "-m", "mkdocs", "build", "--config-file", "small.yml"]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True)


def test_the_site_has_the_readme_new_pages_examples_and_promised_names_and_loads_nothing_from_outside(tmp_path):
    done = build(tmp_path, README)
    assert done.returncode == 0, done.stderr
    site = tmp_path / "build/site"
    home = (site / "index.html").read_text(encoding="utf-8")
    assert re.findall(r'<a href="([^"]*)">[abc]</a>', home) == [
        "new.html#the-luld-bands",
        "source/examples/day.toml.html",
        "reference/bzxsim.feeds.html",
    ]
    assert "[d](code.md)" in home
    assert re.findall(r'(?:src|href)="(?:https?:)?//[^"]*', home) == []
    searched = (site / "search/search_index.json").read_text(encoding="utf-8")
    assert "Sends an order." in searched
    assert "seed = 7" in searched
    assert "inner_work" not in searched


def test_a_broken_link_or_anchor_fails_the_build(tmp_path):
    done = build(tmp_path, README + "[e](docs/lost.md) [f](docs/new.md#no-heading) [g](examples/gone.py)\n")
    assert done.returncode == 1
    assert "Aborted with 3 warnings" in done.stdout + done.stderr
    assert [name for name in ("lost.md", "#no-heading", "gone.py") if name not in done.stderr] == []


def test_the_reference_lists_every_public_module():
    page = (ROOT / "docs/reference.md").read_text(encoding="utf-8")
    sources = (path for package in ("engine", "feeds", "session") for path in (ROOT / package).rglob("*.py"))
    public = {path for path in sources if re.search(r"^__all__", path.read_text(encoding="utf-8"), re.M)}
    assert {ROOT / path for path in re.findall(r"\]\(\.\./(.*?\.py)\)", page)} == public


def test_the_files_to_touch_exist():
    page = (ROOT / "CONTRIBUTING.md").read_text(encoding="utf-8")
    named = re.findall(r"`([\w.]+/[\w./-]*|\w+\.(?:toml|yml))`", page)
    assert "engine/rule_changes.py" in named
    assert [path for path in named if not (ROOT / path).exists()] == []
