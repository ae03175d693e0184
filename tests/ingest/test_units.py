import pytest
from cf_units import Unit

from ingest.units import ANGLE, ANGULAR_RATE, DURATION, LENGTH, RAIN_RATE, SPEED

LENGTHS = ["m", "meters", "metre", "km", "kilometers", "cm", "mm", "ft", "feet", "mi", "nmile"]
TIMES = ["s", "sec", "second", "min", "minute", "h", "hr", "hour", "d", "day"]
ANGLES = ["degree", "degrees", "arc_degree", "angular_degree", "rad", "radians", "\N{DEGREE SIGN}"]
FORMS = ["{}/{}", "{} {}-1", "{}.{}-1", "{} {}^-1", "{}*{}**-1", "{} per {}", "{}·{}-1"]


def rates(tops):
    return [form.format(top, time) for top in tops for time in TIMES for form in FORMS]


@pytest.mark.parametrize(
    ("quantity", "ours", "spellings"),
    [
        (LENGTH, "m", [*LENGTHS, "inch", "nautical_mile"]),
        (DURATION, "s", [*TIMES, "ms", "msec", "us", "microseconds", "ns", "hours", "weeks"]),
        (ANGLE, "degree", [*ANGLES, "degrees_north", "degree_E", "degreesN", "degrees_true"]),
        (SPEED, "m/s", [*rates(LENGTHS), "knot", "knots", "kt", "kts"]),
        (ANGULAR_RATE, "degree/s", rates(ANGLES[:-1])),
        (RAIN_RATE, "mm/h", rates(["mm", "in", "m"])),
    ],
)
def test_sizes_are_those_of_udunits(quantity, ours, spellings):
    for units in spellings:
        expected = Unit(units).convert(1.0, ours)
        assert quantity.factor(units) == pytest.approx(expected, rel=1e-9), units


@pytest.mark.parametrize(
    ("quantity", "units", "factor"),
    [
        (SPEED, "meters_per_second", 1),
        (SPEED, "MetersPerSecond", 1),
        (SPEED, "[M/S]", 1),
        (SPEED, "ms-1", 1),
        (SPEED, "m s⁻¹", 1),
        (SPEED, "m s^{-1}", 1),
        (SPEED, "mph", 0.44704),
        (SPEED, "kph", 1 / 3.6),
        (SPEED, "kmh-1", 1 / 3.6),
        (LENGTH, "meters above Mean Sea Level", 1),
        (LENGTH, "km (a.g.l.)", 1000),
        (LENGTH, "m MSL", 1),
        (LENGTH, "masl", 1),
        (ANGLE, "deg", 1),
        (ANGLE, "degrees clockwise from north", 1),
    ],
)
def test_spellings_that_udunits_lacks(quantity, units, factor):
    assert quantity.factor(units) == pytest.approx(factor)


@pytest.mark.parametrize(
    ("quantity", "spellings"),
    [
        (SPEED, ["", "1", "m", "km", "m s-2", "m2 s-2", "m/s/s", "0.1 m/s", "Hz", "Mm/s", "m/s x"]),
        (LENGTH, ["m/s", "km2", "Mm", "hPa", "100 m", "gates"]),
        (ANGLE, ["degrees_west", "degC", "degrees/s", "mrad", "grad"]),
        (DURATION, ["months", "years", "m", "Ms"]),
    ],
)
def test_a_part_of_a_spelling_is_not_enough(quantity, spellings):
    assert [units for units in spellings if quantity.factor(units) is not None] == []
