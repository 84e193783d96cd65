"""The typed keyword arguments are the keys that the parsers know."""

import re
from types import UnionType
from typing import get_args, get_origin

import pytest

from dmg_dist.job.filters import FILTER_KEYS
from dmg_dist.job.keys import ENSEMBLE_KEYS, KEYS, parse_keys
from dmg_dist.job.keywords import EnsembleKeys, FilterKeys, JobKeys
from dmg_dist.job.parsed_keys import ParsedKeys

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


def test_the_parsed_types_name_every_key():
    assert ParsedKeys.__optional_keys__ == set(KEYS)


@pytest.mark.parametrize("key", KEYS)
def test_each_parser_returns_its_declared_type(key, tmp_path):
    (tmp_path / "1").write_text("H 0")
    special = {"observable": "g0g1", "epsilon": "1%", "rel_error": "1%"}
    written = special.get(key, (*KEYS[key].choices, "1")[0])
    parsed, declared = parse_keys({key: written}, tmp_path)[key], ParsedKeys.__annotations__[key]
    options = get_args(declared) if get_origin(declared) is UnionType else [declared]
    assert type(parsed) in [get_origin(option) or option for option in options]
    if isinstance(parsed, tuple):
        assert type(parsed[0]) is get_args(declared)[0]
