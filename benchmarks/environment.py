"""Make `.venv-bench`, the environment of the benchmarks. NautilusTrader 2 needs Python 3.12."""

import shutil
import subprocess
import sys

FOLDER = ".venv-bench"
_IS_NEW_ENOUGH = "import sys; sys.exit(sys.version_info < (3, 12))"


def _is_new_enough(python: str) -> bool:
    if not shutil.which(python):
        return False
    return not subprocess.run([python, "-c", _IS_NEW_ENOUGH], capture_output=True).returncode


def _command() -> list[str]:
    for python in (sys.executable, "python3.12", "python3.13", "python3.14"):
        if _is_new_enough(python):
            return [python, "-m", "venv", FOLDER]
    if shutil.which("uv"):
        return ["uv", "venv", "--seed", "--python", "3.12", FOLDER]
    for conda in filter(shutil.which, ("micromamba", "mamba", "conda")):
        return [conda, "create", "--yes", "--quiet", "-p", f"./{FOLDER}", "-c", "conda-forge", "python=3.12", "pip"]
    sys.exit(
        "NautilusTrader 2 needs Python 3.12 or later. Run `make bench PYTHON=/path/to/python3.12`, "
        "or install uv or micromamba, which can fetch one."
    )


if __name__ == "__main__" and not _is_new_enough(f"{FOLDER}/bin/python"):
    shutil.rmtree(FOLDER, ignore_errors=True)
    sys.exit(subprocess.run(_command()).returncode)
