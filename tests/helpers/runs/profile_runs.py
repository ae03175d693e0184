"""Scans with eddies and folds, and the profile products run on them."""

import numpy as np

from tests.helpers.files import only_output, scan, write_b1

WIND = (6.0, 8.0, 0.0)  # 10 m/s from 216.9 degrees
GATES = 15.0 + 30 * np.arange(80)
NYQUIST = 0.0382 * 512


def circle(beams):
    return 360 / beams * np.arange(beams)


def noisy(start, wind=WIND, scatter=0.2, **options):
    """`scan`, with a scatter that is seeded by its start."""
    rays = scan(start, wind, **{"ranges": GATES, "step": 2.0} | options)
    shape = rays["radial_velocity"].shape
    rays["radial_velocity"] += np.random.default_rng(start).normal(0, scatter, shape)
    return rays


def height_of(rays):
    return rays["range"] * np.sin(np.radians(rays["elevation"]))[:, None]


def folded(rays, nyquist=NYQUIST, shift=0.0):
    measured = (rays["radial_velocity"] - shift + nyquist) % (2 * nyquist) - nyquist
    return rays | {"radial_velocity": measured + shift}


def run_files(vap, files, folder, product="dlprof-wind", **settings):
    overrides = [f"--set={key}={value}" for key, value in settings.items()]
    finished = vap(product, *files, "-o", folder, "-NR", *overrides)
    output = only_output(folder)
    output.finished, output.good = finished, output["qc_u"] == 0
    return output


def run_rays(vap, folder, rays, attributes=None, changes=None, **settings):
    path = write_b1(folder / "in", rays, attributes=attributes, changes=changes)
    return run_files(vap, [path], folder / "out", **settings)


def off(output, wind=WIND):
    """m/s between the horizontal wind and the truth, which may be a function of height."""
    u, v, _ = wind(output["height"]) if callable(wind) else wind
    return np.hypot(output["u"] - u, output["v"] - v)


def silently_wrong(output, wind=WIND):
    error = np.hypot(output["u_error"], output["v_error"])
    return output.good & (off(output, wind) > np.maximum(2, 3 * error))
