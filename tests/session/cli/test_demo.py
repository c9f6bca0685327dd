"""The demo's last line is a command that can be pasted."""

import shlex
import sys
from pathlib import Path

import pytest

from bzxsim.session.cli import main


@pytest.mark.parametrize(
    ("started_as", "on_path", "program"),
    [
        ("/env/bin/bzxsim", "/env/bin/bzxsim", ["bzxsim"]),
        (".venv/bin/bzxsim", None, [".venv/bin/bzxsim"]),
        (".venv/bin/bzxsim", "/other/bin/bzxsim", [".venv/bin/bzxsim"]),
        ("/env/lib/bzxsim/__main__.py", None, [sys.executable, "-m", "bzxsim"]),
    ],
)
def test_it_names_a_drill_of_a_file_that_exists(started_as, on_path, program, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "argv", [started_as])
    monkeypatch.setattr("shutil.which", lambda name: on_path)
    assert main(["demo", "--set", "feeds=[]"]) == 0
    *named, command, scenario, _, _ = shlex.split(capsys.readouterr().out.splitlines()[-1])
    assert (named, command) == (program, "drill")
    assert Path(scenario).is_file()
