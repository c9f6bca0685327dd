"""The settings that make a simulated symbol resemble a real one."""

from statistics import fmean

from ...engine import Rulebook
from ...engine.security import LEAST_VOLUME, MOST_SPREAD, MOST_VOLATILITY, MOST_VOLUME
from ...engine.units import MINUTE
from ...feeds.simulated.activity import Activity
from .sample import MEAN_SPREAD, VOLATILITY, Sample


def fitted_settings(sample: Sample) -> dict[str, str]:
    """A symbol's keys and their values as a scenario spells them, for as many as the sample can tell."""
    figures, rules, settings = sample.figures(), Rulebook(), {}
    if sample.day_volumes:
        volume = int(float(f"{fmean(sample.day_volumes):.3g}"))
        settings["volume"] = f"{min(max(volume, LEAST_VOLUME), MOST_VOLUME):_}"
    if (volatility := figures[VOLATILITY]) is not None:
        settings["volatility"] = f"{min(volatility, MOST_VOLATILITY):.2f}"
    if (spread := figures[MEAN_SPREAD]) is not None and sample.price:
        # Quotes are rounded outward, which adds a tick on average, and they are wider at some hours than at others.
        unrounded = max(spread / 100 - 100 * rules.tick_at(sample.price) / sample.price, 0)
        widening = fmean(map(Activity(rules).widening, range(rules.open_at, rules.close_at, MINUTE)))
        settings["spread"] = f"{min(unrounded / widening, MOST_SPREAD):.2f}"
    return settings
