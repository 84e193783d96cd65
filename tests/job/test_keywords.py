"""Each key is declared once, and everything else follows from that declaration."""

import dataclasses

import pytest

from dmg_dist.job import load_job
from dmg_dist.job.keys import ENSEMBLE_KEYS, FILTER_KEYS, KEYS, SAMPLING_KEYS, parse_keys
from dmg_dist.job.keywords import JobKeys
from dmg_dist.job.point import Point
from dmg_dist.records.columns import CURVE_FIELDS


def test_the_keywords_are_the_keys_and_all_optional():
    assert JobKeys.__optional_keys__ == {*KEYS, "sweep"}
    assert not JobKeys.__required_keys__


def test_the_roles_of_the_released_keys_are_kept():
    assert set(SAMPLING_KEYS) == {"method", "samples", "rel_error", "time_limit", "seed"}
    assert set(KEYS) - set(FILTER_KEYS) == {
        "target",
        "epsilon",
        "levels",
        "read_as",
        *SAMPLING_KEYS,
    } - {"method"}


def test_curves_are_told_apart_by_every_key_of_a_case_or_a_point():
    """`records` lies below `job`, so it cannot derive its list from the keys."""
    keys = {*ENSEMBLE_KEYS, *Point._fields, "quantity", "state", "target", "method"}
    assert set(CURVE_FIELDS) == keys - {"t", "ranges", "levels"}


@pytest.mark.parametrize("key", [key for key in KEYS if KEYS[key].choices and key != "target"])
def test_every_choice_is_named(key):
    assert [choice for choice in KEYS[key].choices if choice not in KEYS[key].help] == []


@pytest.mark.parametrize("key", KEYS)
def test_only_a_list_key_is_parsed_to_a_tuple(key):
    special = {"observable": "g0g1", "epsilon": "1%", "rel_error": "1%"}
    special["circuit"] = "[{gate = 'haar', modes = [0]}]"
    parsed = parse_keys({key: special.get(key, (*KEYS[key].choices, "1")[0])})[key]
    assert isinstance(parsed, tuple) == (
        KEYS[key].sweeps or key in ("observable", "read_as", "subsystem")
    )


def test_a_key_of_the_ensemble_sweeps_once_its_declaration_says_so(monkeypatch):
    monkeypatch.setitem(
        KEYS, "bond", dataclasses.replace(KEYS["bond"], sweeps=True, metavar="LIST")
    )
    job = load_job({"protocol": "localized", "n": [4, 6], "bond": [0, 4], "t": 1})
    found = [(case.ensemble.n, case.labels()["bond"]) for case, _ in job.cases()]
    assert (job.case_count, found, len(job.misfits())) == (4, [(4, 0), (6, 0), (6, 4)], 1)
