from itertools import count

import pytest


@pytest.fixture
def save(tmp_path):
    """Write text or bytes to a new file, and return its path."""
    numbers = count()

    def save(content, name=None):
        path = tmp_path / (name or f"file{next(numbers)}")
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save
