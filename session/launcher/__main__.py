"""`python -m bzxsim`. pyproject.toml installs this folder as `bzxsim` itself."""

import sys

from bzxsim.session.cli import main

if __name__ == "__main__":
    sys.exit(main())
