import json
import tomllib
from pathlib import Path

import jsonschema
import pytest

from bzxsim.session.cli import main
from bzxsim.session.scenario.schema import scenario_schema

from ..days import HEAD, order, scripted

ROOT = Path(__file__).parents[3]


def is_valid(text):
    document = json.loads(json.dumps(tomllib.loads(text), default=str))
    return jsonschema.Draft7Validator(scenario_schema()).is_valid(document)


def test_the_command_prints_a_schema_with_defaults_in_peoples_units(capsys):
    assert main(["schema"]) == 0
    schema = json.loads(capsys.readouterr().out)
    jsonschema.Draft7Validator.check_schema(schema)
    assert schema["properties"]["rules"]["properties"]["tick"]["default"] == 0.01


def test_the_projects_own_scenarios_fit_the_schema():
    paths = [*ROOT.glob("examples/*.toml"), *ROOT.glob("tests/conformance/*/*.toml"), ROOT / "session/cli/starter.toml"]
    assert len(paths) > 50
    assert [path.name for path in paths if not is_valid(path.read_text("utf-8"))] == []


@pytest.mark.parametrize(
    "text",
    [
        "seed = 1",
        HEAD + "sede = 1",
        HEAD.replace("BZX", "LSE"),
        HEAD + "feeds = [{ kind = 'flow', messages = 'many' }]",
        scripted(order("10:00:00", "B", "bye", 100)),
        scripted("at = 10:00:00, do = 'cancel'"),
        HEAD + "expect.events = [{ type = 'fill' }]",
    ],
    ids=range(7),
)
def test_a_mistake_does_not_fit_the_schema(text):
    assert not is_valid(text)
