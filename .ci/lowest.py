"""Build the wheel, install it outside the checkout with every dependency at its lower bound, and use it there.

The versions come from pyproject.toml, so a bound that does not run fails here, and so does a dependency without one.
Use the oldest supported Python: old versions of compiled packages have no builds for a newer one.
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
import tomllib
import urllib.request
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
DEVELOPERS_EXTRAS = {"test", "lint", "docs"}
TEST_TOOLS = ("pytest", "pytest-asyncio", "hypothesis")
TESTS_OF_EXTRAS = ("tests/session/test_export.py", "tests/feeds/recorded", "tests/session/scale")


def pinned(requirement: str) -> str:
    """`name>=1.2,<2; marker` as `name==1.2; marker`."""
    versions, separator, marker = requirement.partition(";")
    bound = re.fullmatch(r"([\w.\[\],-]+?)\s*>=\s*([^,\s]+).*", versions.strip())
    if bound is None:
        sys.exit(f"pyproject.toml: {requirement!r} must start with its lower bound, as in name>=1.2")
    return f"{bound[1]}=={bound[2]}{separator}{marker}"


def run(*command: str | Path) -> None:
    """Run a program of the new environment, and show its output only if it fails."""
    print("+", *command, flush=True)
    done = subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
    if done.returncode:
        sys.exit(f"{done.stdout}\nfailed with status {done.returncode}")


def fetch_served_pages() -> None:
    """Serve the demo on a free port of loopback, and fetch the dashboard and the day that it shows."""
    command = ["bzxsim", "serve", "source/examples/demo.toml", "--http", "0", "--paused", "--log", "warnings"]
    print("+", *command, flush=True)
    without_proxy = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            announced = next((line for line in server.stdout if line.startswith("http ")), "")
            if not (address := re.search(r"http://127\.0\.0\.1:\d+", announced)):
                sys.exit("the server announced no address")
            for path, expected in (("/", b"<html"), ("/api/day", b'"ABC"')):
                with without_proxy.open(address[0] + path, timeout=60) as page:
                    if expected not in page.read():
                        sys.exit(f"{path} does not hold {expected!r}")
        finally:
            server.terminate()
            server.communicate()


def check_in(scratch: Path) -> None:
    """The product alone comes first, so that an extra cannot supply something that it forgot to declare."""
    extras = [needs for name, needs in PROJECT["optional-dependencies"].items() if name not in DEVELOPERS_EXTRAS]
    product_pins = [pinned(requirement) for requirement in PROJECT["dependencies"]]
    extra_pins = [pinned(requirement) for needs in extras for requirement in needs]
    tools = [tool for tool in PROJECT["optional-dependencies"]["test"] if re.split(r"[<>=;]", tool)[0] in TEST_TOOLS]

    # A copy keeps the files of earlier builds out of the wheel.
    shutil.copytree(ROOT, scratch / "source", ignore=shutil.ignore_patterns(".*", "build", "*.egg-info", "__pycache__"))
    venv.create(scratch / "venv", with_pip=True)
    os.environ["PATH"] = f"{scratch / 'venv' / 'bin'}{os.pathsep}{os.environ['PATH']}"
    os.environ.pop("PYTHONPATH", None)
    os.chdir(scratch)
    run("pip", "wheel", "--no-deps", "./source")
    run("pip", "install", *scratch.glob("*.whl"), *product_pins)
    run("python", "-m", "bzxsim", "--help")
    run("bzxsim", "demo", "--out", "demo")
    run("bzxsim", "replay", "demo")
    run("bzxsim", "check", "source/tests/conformance")
    fetch_served_pages()

    run("pip", "install", *product_pins, *extra_pins, *tools)
    Path("other").mkdir()
    Path("other/test_sum.py").write_text("def test_sum():\n    assert 1 + 1 == 2\n")
    run("python", "-m", "pytest", "-o", "filterwarnings=error", "other")
    run("python", "-m", "pytest", *(f"source/{path}" for path in TESTS_OF_EXTRAS))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        check_in(Path(folder))
