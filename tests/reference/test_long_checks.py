"""A taste of the soak and of mutation testing, so that neither rots between long runs."""

from pathlib import Path

from tests import mutate, soak


def test_a_simulated_day_with_halts_passes_its_audit():
    counts, failures = soak.check_day(seed=0, messages=500)
    assert not failures, failures[0]
    assert counts["re-openings after news"]


def test_a_batch_of_the_soak_counts_its_sequences():
    counts, failures = soak.check_sequences(range(12))
    assert (counts["sequences"], failures) == (12, [])


def test_each_mutant_changes_one_thing_and_leaves_annotations_alone():
    source = "def fee(shares: Literal[1]):\n    return min(shares - 1, cap)\n"
    assert [mutant.source(source).decode().splitlines()[1] for mutant in mutate.mutants({Path("fee.py"): source})] == [
        "    return (max)(shares - 1, cap)",
        "    return min((shares + 1), cap)",
        "    return min(shares - (2), cap)",
    ]
