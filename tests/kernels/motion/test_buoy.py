import numpy as np
import pytest

from tests.helpers.inputs.buoy_files import BEAMS, report_matrix
from vap.kernels.motion.buoy import body_to_earth, gate_height, three_beam_wind

SIN, COS = 0.258819, 0.965926  # of 15 degrees
ACROSS, BEHIND = 0.974928, -0.222519  # sine and cosine of 102.857 degrees


def wind(velocities, roll, pitch, yaw):
    rotation = body_to_earth(*np.array([[roll], [pitch], [yaw]], float))
    return three_beam_wind(np.reshape(velocities, (3, 1, 1)), rotation).ravel()


@pytest.mark.parametrize(
    ("velocities", "attitude", "expected"),
    [
        ([COS] * 3, (0, 90, 0), (0, 0, 1)),  # an updraught recedes along every beam
        # Upright, the third beam leans north and the first west.
        ([SIN * BEHIND, SIN * BEHIND, SIN], (0, 90, 0), (0, 1, 0)),
        ([SIN * ACROSS, -SIN * ACROSS, 0], (0, 90, 0), (-1, 0, 0)),
        ([SIN * BEHIND, SIN * BEHIND, SIN], (90, 90, 0), (1, 0, 0)),
        ([SIN * BEHIND, SIN * BEHIND, SIN], (0, 90, 90), (1, 0, 0)),
        ([SIN * BEHIND, SIN * BEHIND, SIN], (180, 90, 180), (0, 1, 0)),  # the same pose as (0, 0)
        ([COS] * 3, (0, 0, 0), (0, 1, 0)),  # with all angles zero, the axis points north
    ],
)
def test_hand_worked_winds(velocities, attitude, expected):
    np.testing.assert_allclose(wind(velocities, *attitude), expected, atol=1e-5)


def test_any_attitude_agrees_with_the_printed_matrices():
    random = np.random.default_rng(0)
    angles = random.uniform(-1, 1, (3, 200)) * [[180], [90], [180]]
    u, v, w = truth = random.normal(0, 10, (3, 200))
    pointing = report_matrix(*angles) @ BEAMS.T
    velocity = np.einsum("it,tib->bt", [v, -u, -w], pointing)
    rotation = body_to_earth(*angles)
    np.testing.assert_allclose(three_beam_wind(velocity[:, None], rotation)[:, 0], truth)
    np.testing.assert_allclose(gate_height(100.0, rotation), -100 * pointing[:, 2].mean(axis=1))


def test_a_missing_beam_or_angle_leaves_no_component():
    assert np.isnan(wind([1, 1, np.nan], 0, 90, 0)).all()
    assert np.isnan(wind([1, 1, 1], 0, np.nan, 0)).all()
    assert np.isnan(wind([1, 1, 1], np.nan, 90, 0)[:2]).all()
