"""Where release 0.1.0's files are. They stand for what its users have, so they are never edited.

`manual` has the code blocks of its docs, named by page, and `examples` its examples. `stored` has a journal and two
sweeps that it wrote from `day.toml`. Its conformance cases are in tests/conformance.
"""

from pathlib import Path

RELEASE = Path(__file__).with_name("v0_1_0")
