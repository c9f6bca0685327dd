import pytest

pytest.importorskip("alpaca", reason="alpaca-py is in the test extra")
