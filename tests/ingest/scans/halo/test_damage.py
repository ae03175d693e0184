"""Cut and corrupt valid text at random: whole rays or a clear error, never a shifted column."""

import re
from contextlib import suppress

import numpy as np
import pytest

from ingest.errors import InputError
from ingest.formats import read_rays, survey
from ingest.scans.halo.lines import Lines
from ingest.scans.rays import Wanted
from tests.helpers.files import scan
from tests.helpers.inputs.raw_files import hpl_body, hpl_header

RAYS, GATES = 6, 12


def valid_file(random):
    """The header, each ray's text, and the truth. No two columns share a value."""
    start = random.choice([7000.0, 86385.0])
    truth = scan(start, azimuth=100 + 40.0 * np.arange(RAYS), ranges=np.arange(GATES))
    truth["radial_velocity"] = random.uniform(2, 19, (RAYS, GATES)).round(4)
    truth["radial_velocity"] *= random.choice([-1, 1], (RAYS, GATES))
    truth["intensity"] = random.uniform(0.95, 1.5, (RAYS, GATES)).round(6)
    end = random.choice(["\n", "\r\n", " \r\n"])
    body = hpl_body(truth, random.choice(["", " 0.10 -0.20"]), random.choice(["", " 0.7644"]))
    rays = [end.join(body[at : at + GATES + 1]) + end for at in range(0, len(body), GATES + 1)]
    header = end.join(hpl_header(truth["time"][0], GATES)) + end
    return header.encode(), [ray.encode() for ray in rays], truth


def corrupt(text, random):
    """Damage of the kinds that leave a trace. One digit turned into another leaves none."""
    at, size = random.integers(len(text)), random.integers(1, 60)
    lines = text.splitlines(keepends=True)
    line = random.integers(len(lines))
    words = list(re.finditer(rb"\S+", text))
    word = words[random.integers(len(words))]
    return [
        text[:at] + bytes(size),
        text[:at] + bytes(len(text[at : at + size])) + text[at + size :],
        text[:at] + bytes(size) + text[at:],
        text[:at] + bytes(random.integers(128, 256, size).tolist()) + text[at + size :] + b"\n",
        text[:at] + b"\n" + text[at:],
        text[:at] + b" " + text[at:],
        text[: word.start()] + text[word.end() :],
        text[: word.start()] + b"-" + text[word.end() :],
        text[: word.end()] + b" " + text[word.start() :],
        b"".join(lines[:line] + lines[line + 1 :]),
        b"".join(lines[: line + 1] + lines[line:]),
    ][random.integers(11)]


def rays_returned(path, truth, wanted):
    """Their numbers, after checking that each is right in every value."""
    with suppress(InputError):
        survey(path)
    try:
        rays = read_rays(path, wanted)
    except InputError as error:
        assert error.path == path  # noqa: PT017 - either outcome is allowed
        return set(), True
    which = np.abs(rays.time[:, None] - truth["time"]).argmin(axis=1)
    gates = rays.ranges.shape[1]
    assert gates == GATES or wanted.max_range < np.inf
    np.testing.assert_allclose(rays.time, truth["time"][which], rtol=0, atol=0.01)
    np.testing.assert_array_equal(rays.azimuth, truth["azimuth"][which])
    np.testing.assert_array_equal(rays.elevation, 60)
    np.testing.assert_array_equal(
        rays.velocity, np.float32(truth["radial_velocity"][which, :gates])
    )
    np.testing.assert_allclose(rays.snr + 1, truth["intensity"][which, :gates], rtol=0, atol=3e-7)
    return set(which.tolist()), bool(rays.warnings)


@pytest.mark.parametrize("seed", range(4))
def test_corruption_costs_only_the_rays_that_it_touches(seed, tmp_path):
    random, path = np.random.default_rng(seed), tmp_path / "scan.hpl"
    for _ in range(150):
        header, rays, truth = valid_file(random)
        touched = set(random.integers(RAYS, size=random.integers(1, 3)).tolist())
        damaged = [corrupt(ray, random) if n in touched else ray for n, ray in enumerate(rays)]
        path.write_bytes(header + b"".join(damaged))
        kept, warned = rays_returned(path, truth, Wanted(max_range=random.choice([100, np.inf])))
        assert kept >= set(range(RAYS)) - touched
        assert warned or len(kept) == RAYS


@pytest.mark.parametrize("seed", range(2))
def test_a_file_cut_anywhere_keeps_the_rays_before_the_cut(seed, tmp_path):
    random, path = np.random.default_rng(seed), tmp_path / "scan.hpl"
    header, rays, truth = valid_file(random)
    text = header + b"".join(rays)
    ends = len(header) + np.cumsum([*map(len, rays)]) - (len(rays[0]) - len(rays[0].rstrip()))
    for cut in [*random.integers(len(text), size=150), *range(ends[2] - 45, ends[2] + 45)]:
        path.write_bytes(text[:cut])
        assert rays_returned(path, truth, Wanted())[0] == {*np.flatnonzero(ends <= cut)}, cut


def test_numbers_are_those_that_python_reads():
    random = np.random.default_rng(0)
    numbers = random.normal(size=(20000, 4)) * 10.0 ** random.integers(-3, 4, (20000, 4))
    text = [f"{n:3d} {a:.4f} {b:+.2f}\t{c:.6E} {d:g}" for n, (a, b, c, d) in enumerate(numbers)]
    lines = Lines(np.frombuffer("\n".join(text).encode(), np.uint8))
    expected = [[float(word) for word in line.split()] for line in text]
    np.testing.assert_allclose(lines.parse(np.arange(len(lines))).values, expected, rtol=1e-15)
