"""A wheel holds only the packages and the data files that pyproject.toml names."""

import tomllib
from fnmatch import fnmatch

from tests.conftest import ROOT


def test_a_wheel_would_hold_every_package_and_data_file():
    setup = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["tool"]["setuptools"]
    patterns = ["*.py", *setup["package-data"]["*"]]
    files = [path for folder in setup["package-dir"].values() for path in (ROOT / folder).rglob("*") if path.is_file()]
    files = [path.relative_to(ROOT) for path in files]
    files = [path for path in files if not any(part.startswith((".", "__pycache__")) for part in path.parts)]
    assert {".".join(("bzxsim", *path.parent.parts)) for path in files} == set(setup["packages"])
    assert [str(path) for path in files if not any(fnmatch(path.name, pattern) for pattern in patterns)] == []
