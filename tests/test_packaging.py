"""A wheel holds only the packages and the data files that pyproject.toml names."""

import runpy
import subprocess
import sys
import tomllib
from fnmatch import fnmatch

import pytest

from tests.conftest import ROOT

SETUP = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["tool"]["setuptools"]


def folder_of(package):
    if package in SETUP["package-dir"]:
        return ROOT / SETUP["package-dir"][package]
    parent, _, name = package.rpartition(".")
    return folder_of(parent) / name


def test_a_wheel_would_hold_every_package_and_data_file():
    patterns = ["*.py", *SETUP["package-data"]["*"]]
    files = [path for folder in SETUP["package-dir"].values() for path in (ROOT / folder).rglob("*") if path.is_file()]
    files = [path.relative_to(ROOT) for path in files]
    files = [path for path in files if not any(part.startswith((".", "__pycache__")) for part in path.parts)]
    assert {ROOT / path.parent for path in files} == set(map(folder_of, SETUP["packages"]))
    assert [str(path) for path in files if not any(fnmatch(path.name, pattern) for pattern in patterns)] == []


def test_a_wheel_has_a_top_level_package_for_pytest_to_find():
    """Otherwise pytest takes `__main__` for the plugin's module, and warns in every project of the environment."""
    assert (folder_of("bzxsim") / "__init__.py").is_file()


def test_a_project_that_turns_warnings_into_errors_can_still_run_its_tests(tmp_path):
    """.ci/lowest.py does the same with the wheel installed."""
    (tmp_path / "pytest.ini").write_text("[pytest]\nfilterwarnings = error\n")
    (tmp_path / "test_sum.py").write_text("def test_sum():\n    assert 1 + 1 == 2\n")
    command = [sys.executable, "-m", "pytest", "-p", "no:asyncio"]  # That plugin's own warnings are not ours.
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


@pytest.mark.parametrize(("argument", "status", "words"), [("--help", 0, "Usage: bzxsim"), ("rnu", 2, "no command")])
def test_the_packages_main_module_is_the_command(argument, status, words, monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", ["bzxsim", argument])
    with pytest.raises(SystemExit) as ending:
        runpy.run_path(str(folder_of("bzxsim") / "__main__.py"), run_name="__main__")
    assert ending.value.code == status
    assert words in "".join(capsys.readouterr())
