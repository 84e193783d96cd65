import math
import random

import numpy as np
import pytest

from dmg_dist.errors import InputError
from dmg_dist.inputs import values


def whole(value, key):
    return values.parse_integer(value, key, 0, 10**9)


@pytest.mark.parametrize(
    ("written", "radians"),
    [
        ("pi/8", math.pi / 8),
        (" \u03c0 / 8 ", math.pi / 8),
        ("PI/8", math.pi / 8),
        ("3pi/8", 3 * math.pi / 8),
        ("3*pi/8", 3 * math.pi / 8),
        ("3/8 pi", 3 * math.pi / 8),
        ("\u2212pi", -math.pi),
        ("0.3", 0.3),
        (0.3, 0.3),
    ],
)
def test_angles(written, radians):
    assert values.parse_angle(written, "theta") == pytest.approx(radians, rel=1e-15)


@pytest.mark.parametrize(
    ("written", "seconds"),
    [(90, 90), ("90", 90), ("2h", 7200), ("1H 30 min", 5400), ("1-00:00:05", 86405), ("1.5m", 90)],
)
def test_durations(written, seconds):
    assert values.parse_duration(written, "time_limit") == seconds


@pytest.mark.parametrize("written", ["1e6", 1e6, " 1_000_000 ", np.int64(10**6), "\uff11e6"])
def test_whole_numbers(written):
    assert whole(written, "samples") == 10**6


@pytest.mark.parametrize(
    ("written", "expected"),
    [
        ("16, 32", (16, 32)),
        ("[16;32;16]", (16, 32)),
        ("0:6:3,10", (0, 3, 6, 10)),
        ("2:4", (2, 3, 4)),
        (range(2), (0, 1)),
        (np.array([4, 8]), (4, 8)),
        (7, (7,)),
    ],
)
def test_lists(written, expected):
    assert values.parse_list(written, "n", whole) == expected


def test_a_decimal_range_ends_on_its_stop():
    found = values.parse_list("0:1:0.1", "tau", values.parse_number)
    assert found == tuple(step / 10 for step in range(11))


def test_a_range_of_angles_ends_on_its_stop():
    found = values.parse_list("0:pi/4:pi/12", "theta", values.parse_angle)
    assert found == pytest.approx([0, math.pi / 12, math.pi / 6, math.pi / 4])


def test_percentages():
    assert values.parse_fraction("2 %", "rel_error") == 0.02


@pytest.mark.parametrize(
    ("parse", "written", "cause"),
    [
        (whole, 1.5, "whole number"),
        (whole, True, "a number"),
        (whole, "10\u2076", "a number"),
        (whole, "nan", "a number"),
        (whole, "1e999999999", "a number"),
        (values.parse_angle, "__import__('os')", "an angle"),
        (values.parse_angle, "pi/0", "an angle"),
        (values.parse_fraction, 5, "between 0 and 1"),
        (values.parse_duration, "1:30", "duration"),
        (values.parse_duration, -1, "duration"),
        (values.parse_flag, "maybe", "true or false"),
    ],
)
def test_bad_values_name_their_key(parse, written, cause):
    with pytest.raises(InputError, match=f"^key: .*{cause}"):
        parse(written, "key")


@pytest.mark.parametrize(
    ("written", "cause"),
    [
        ("1,000", "thousands"),
        ("", "empty"),
        ("5:1", "start <= stop"),
        ("0:1:0", "positive step"),
        ("0:1e9", "over 100,000"),
        (range(10**12), "more than 100,000"),
    ],
)
def test_bad_lists(written, cause):
    with pytest.raises(InputError, match=cause):
        values.parse_list(written, "n", whole)


def test_any_text_gives_a_value_or_an_input_error():
    pieces = [*"0123456789.,;:/*-+e% ", "pi", "h", "inf", "\u03c0", "\x00", "[", "e308", "\u0663"]
    parsers = [whole, values.parse_angle, values.parse_fraction, values.parse_duration]
    rng, accepted = random.Random(1), 0
    for _ in range(4000):
        text = "".join(rng.choices(pieces, k=rng.randint(0, 6)))
        try:
            found = values.parse_list(text, "key", rng.choice(parsers))
        except InputError as error:
            assert str(error).startswith("key: ")
        else:
            assert all(map(math.isfinite, found))
            accepted += 1
    assert accepted > 200
