"""Each flaw is found by the drill that it is meant for, and its file shows it until it is mended."""

import anyio
import pytest

from bzxsim.session import Scenario
from bzxsim.session.drill.draft import Draft
from bzxsim.session.drill.jobs import Job, perform

from .corpus import FLAWED, LIGHT, SOUND, findings_of, flawed, sound


@pytest.mark.parametrize("name", FLAWED)
def test_a_flaw_is_found_and_its_file_shows_it_until_it_is_mended(name):
    expected = FLAWED[name]

    async def first_sighting():
        for turn in range(3):
            draft = Draft.of(flawed(name, LIGHT)).with_keys(seed=1 + turn)
            calm = await perform(Job("calm", turn, draft))
            assert (calm.findings, calm.idle) == ([], [])
            outcome = await perform(Job(expected.drill, turn, draft, calm.calm, reproduces=True))
            for (_, finding, _), reproduction in outcome.reproductions.items():
                if finding == expected.finding:
                    return reproduction
        pytest.fail(f"{expected.drill} did not find {expected.finding}")

    reproduction = anyio.run(first_sighting)
    text = reproduction.draft.text()
    again = {found.finding: found.time for found in anyio.run(findings_of, Scenario.loads(text))}
    assert again[expected.finding] == reproduction.finding.time
    assert anyio.run(findings_of, Scenario.loads(text, [f"feeds.{name}.params.mended=true"])) == []


@pytest.mark.parametrize("name", SOUND)
async def test_a_sound_strategy_comes_through_the_drills_that_most_often_catch_one(name):
    draft = Draft.of(sound(name, LIGHT))
    calm = await perform(Job("calm", 0, draft))
    drills = "news_halt", "broken_trade", "outage"
    for outcome in [calm, *[await perform(Job(drill, 0, draft, calm.calm)) for drill in drills]]:
        assert (outcome.findings, outcome.idle, "attempts" in outcome.skipped) == ([], [], False)
