"""The parser of lines, beside Python's own of numbers."""

import numpy as np
import pytest

from ingest.scans.halo import lines


@pytest.mark.parametrize("mixers", [lines._MIXERS, lines._MIXERS % np.uint64(2)])
def test_numbers_of_any_length_are_exact(monkeypatch, mixers):
    """Also where shapes collide in the short hash. Seven digits are the most that 32 bits hold."""
    monkeypatch.setattr(lines, "_MIXERS", mixers)
    random = np.random.default_rng(0)
    rows = [
        [str(gate), *(f"{random.uniform(-9.9, 9.9):.{decimals}f}" for decimals in (4, 6, longest))]
        for gate, longest in enumerate(random.integers(5, 10, 500))
    ]
    text = np.frombuffer("\r\n".join(map(" ".join, rows)).encode(), np.uint8)
    table = lines.Lines(text).parse(np.arange(len(rows)))
    np.testing.assert_array_equal(table.values, [[*map(float, row), np.nan] for row in rows])
