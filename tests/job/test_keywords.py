"""The typed keyword arguments are the keys that the parsers know."""

import re

import pytest

from dmg_dist.job.filters import FILTER_KEYS
from dmg_dist.job.keys import ENSEMBLE_KEYS, KEYS
from dmg_dist.job.keywords import EnsembleKeys, FilterKeys, JobKeys

KINDS = [(EnsembleKeys, ENSEMBLE_KEYS), (JobKeys, (*KEYS, "sweep")), (FilterKeys, FILTER_KEYS)]


@pytest.mark.parametrize(("keywords", "keys"), KINDS)
def test_the_keywords_are_the_keys_and_all_optional(keywords, keys):
    assert keywords.__optional_keys__ == set(keys)
    assert not keywords.__required_keys__


@pytest.mark.parametrize(("keywords", "keys"), KINDS)
def test_every_keyword_is_described_once(keywords, keys):
    entries = re.findall(r"^ +(\w+(?:, \w+)*): ", keywords.__doc__, flags=re.MULTILINE)
    assert sorted(", ".join(entries).split(", ")) == sorted(keys)


@pytest.mark.parametrize("key", [key for key in KEYS if KEYS[key].choices])
def test_every_choice_is_named(key):
    for choice in KEYS[key].choices:
        assert f'"{choice}"' in EnsembleKeys.__doc__ + JobKeys.__doc__
