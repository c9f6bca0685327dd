"""The README, the tutorial and the how-to pages are followed as a reader would, and print what they say that they do.

A block after "Save this as `name`:" is written to that file, a `diff` block edits the file that was last named in
"changes to `name`:", and each line of an `sh` block is run. A `text` block straight after it is what it prints.

When the simulated market changes, `BZXSIM_REWRITE_DOCS=1 pytest tests/test_walkthroughs.py` rewrites those blocks.
"""

import os
import re
import shlex
import shutil
import subprocess
import sys

import pytest

from tests.conftest import ROOT

BLOCK = re.compile(r"^```(?P<language>\w+)\n(?P<body>.*?)^```\n(?:\n```text\n(?P<printed>.*?)^```\n)?", re.M | re.S)
# These need a clone or a served day, and have tests of their own.
NOT_RUN = ("make ", "bzxsim serve ", "curl ")


def run_line(line, folder):
    environment = os.environ | {"COLUMNS": "80", "PYTHONUTF8": "1", "PYTHONDONTWRITEBYTECODE": "1"}
    command = [sys.executable, "-m", *shlex.split(line, comments=True)]
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, encoding="utf-8")
    assert done.returncode == (1 if "FAIL" in done.stdout and line.startswith("bzxsim") else 0), done
    return done.stdout


def apply_diff(diff, path):
    before, after = ("".join(line[1:] for line in diff.splitlines(True) if line[0] != other) for other in "+-")
    code = path.read_text(encoding="utf-8")
    assert code.count(before) == 1
    path.write_text(code.replace(before, after), encoding="utf-8")


def follow(page, folder):
    """Take each step of a page, and return what each `sh` block printed."""
    text = (ROOT / page).read_text(encoding="utf-8")
    outputs = []

    def take_step(block):
        above = text[: block.start()]
        if saved := re.search(r"Save\sthis\sas\s`(\S+)`:\s*\Z", above):
            (folder / saved[1]).write_text(block["body"], encoding="utf-8")
        elif block["language"] == "diff":
            apply_diff(block["body"], folder / re.findall(r"changes\sto\s`(\S+)`:", above)[-1])
        elif block["language"] == "sh":
            lines = [line for line in block["body"].splitlines() if not line.startswith(NOT_RUN)]
            outputs.append("".join(run_line(line, folder) for line in lines))
            if block["printed"] is not None:
                return text[block.start() : block.start("printed")] + outputs[-1] + "```\n"
        return block[0]

    as_printed = BLOCK.sub(take_step, text)
    if os.environ.get("BZXSIM_REWRITE_DOCS"):
        (ROOT / page).write_text(as_printed, encoding="utf-8")
    else:
        assert as_printed == text, "if the change is meant, run this test with BZXSIM_REWRITE_DOCS=1"
    return outputs


@pytest.fixture
def clone(tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    return tmp_path


def test_the_tutorial_finds_a_flaw_and_fixes_it(tmp_path):
    day, _, flawed, halt, order, fixed, check, tests = follow("docs/tutorial.md", tmp_path)

    # The prose tells this story, so it must hold however the printed blocks are rewritten.
    assert re.search(r"^algo +buy ABC +12,000 ", day, re.M)
    assert re.search(r"^news_halt +FAILED +stale_order$", flawed, re.M)
    assert "order algo-1\n" in flawed
    assert "The halt auction ran" in halt
    assert "in the halt auction" in order
    assert "15 drills: 15 passed" in fixed
    assert "FAIL" not in check
    assert "1 passed" in tests


def test_the_readmes_drill_finds_a_stale_order(clone):
    _, drill = follow("README.md", clone)
    assert re.search(r"^calm +passed", drill, re.M)
    assert re.search(r"^news_halt +FAILED +stale_order$", drill, re.M)


@pytest.mark.parametrize("page", ["run-days", "inject-a-halt", "plug-in-a-feed"])
def test_the_commands_of_a_how_to_page_succeed(page, clone):
    printed = "".join(follow(f"docs/{page}.md", clone))
    assert printed
    assert "FAIL" not in printed
