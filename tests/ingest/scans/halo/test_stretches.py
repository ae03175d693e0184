"""A large file is read in stretches, and gives just what it would give whole."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from ingest.errors import InputError
from ingest.formats import read_ray_pieces, read_rays, survey
from ingest.scans.halo import sections
from tests.helpers.files import scan
from tests.helpers.inputs.raw_files import hpl_lines, write_lines

HEADER, PER_RAY = 17, 21
LONG = scan(80000, azimuth=7.0 * np.arange(50), step=3000.0)  # over two midnights
LINES = hpl_lines(LONG)


@pytest.mark.parametrize("stretch", [1000, 2500])
@pytest.mark.parametrize("damage", ["none", "line", "stamp", "nul", "cut", "header"])
def test_stretches_change_nothing(tmp_path, monkeypatch, damage, stretch):
    for ray in range(20, 24):  # one of these ends a stretch
        lines, at = [*hpl_lines(scan(86300, azimuth=7.0 * np.arange(50)))], HEADER + ray * PER_RAY
        lines[at : at + 2] = {
            "line": lines[at : at + 1],
            "stamp": ["13" + lines[at][lines[at].index(".") :], lines[at + 1]],
            "nul": [lines[at], "\0" * 50 + lines[at + 1]],
            "header": lines[:HEADER] + lines[at : at + 2],
        }.get(damage, lines[at : at + 2])
        path = write_lines(tmp_path / "a.hpl", lines[:-3] if damage == "cut" else lines)
        whole, span = read_rays(path), survey(path)
        with monkeypatch.context() as patch:
            patch.setattr(sections, "STRETCH", stretch)
            pieces = list(read_ray_pieces(path, samples=100))
            assert survey(path) == span
        assert len(pieces) > 5
        assert sum((piece.warnings for piece in pieces), ()) == whole.warnings
        for name in ("time", "azimuth", "velocity"):
            joined = np.concatenate([getattr(piece, name) for piece in pieces])
            assert_array_equal(joined, getattr(whole, name))


def test_midnights_are_counted_across_stretches(tmp_path, monkeypatch):
    monkeypatch.setattr(sections, "STRETCH", 2000)
    path = write_lines(tmp_path / "a.hpl", LINES)
    assert_allclose(read_rays(path).time, LONG["time"], rtol=0, atol=1e-3)
    assert survey(path).end == pytest.approx(LONG["time"][-1], abs=1e-3)


def test_text_that_must_be_recoded_has_a_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(sections, "MAX_RECODED_BYTES", 1000)
    with pytest.raises(InputError, match="the limit for UTF-16 or CR line ends"):
        read_rays(write_lines(tmp_path / "a.hpl", LINES, end="\r"))
