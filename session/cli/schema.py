"""`bzxsim schema`."""

import json

from ..scenario.schema import scenario_schema


def command() -> None:
    """Print the JSON Schema of a scenario, for completion and checking in editors."""
    print(json.dumps(scenario_schema(), indent=2))
