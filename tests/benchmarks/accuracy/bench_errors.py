"""How well the error estimates hold: the simulations of docs/reference/errors.md."""

import io
from contextlib import redirect_stderr, redirect_stdout

import numpy as np

from tests.benchmarks.timing import report
from tests.helpers.files import write_b1
from tests.helpers.inputs.stares import stare, true_precision
from tests.helpers.runs import campaign
from vap.cli.main import main as vap

HEADING = "fit, error_method | bias | std | std of the better half | speed 1, 2 sigma | direction"


def run(*arguments):
    with redirect_stdout(io.StringIO()) as out, redirect_stderr(io.StringIO()) as err:
        status = vap([*map(str, arguments)])
    if status:
        raise RuntimeError(err.getvalue())
    return out.getvalue()


def row(folder, method, fit="least_squares"):
    whole, half = campaign.compared(run, folder, method, fit)
    speed, direction = (
        ", ".join(f"{whole[f'{prefix}within_{n}_sigma']:.1f}%" for n in (1, 2))
        for prefix in ("", "direction_")
    )
    print(
        f"  {fit}, {method} | {whole['bias']:.2f} | {whole['std']:.2f} | {half['std']:.2f}"
        f" | {speed} | {direction}",
        flush=True,
    )
    return whole


def calibration(folder):
    random = np.random.default_rng(0)
    for sigma, memory in ((0.3, 60), (0.5, 30), (1.0, 20)):
        stares = folder / f"stares-{sigma}"
        for hour in range(6):
            write_b1(stares, stare(random, 3600 * hour, sigma=sigma, memory=memory))
        run("calibrate", "precision", stares, "-o", folder / "curve.csv")
        curve = np.genfromtxt(folder / "curve.csv", delimiter=",", names=True)
        worst = 100 * np.abs(curve["precision"] / true_precision(curve["snr"]) - 1).max()
        case = f"{sigma} m/s over {memory} s, up to SNR {curve['snr'][-1]:.2g}"
        report(f"calibration in air of {case}: worst error, %", worst, at_most=10)


def main(folder):
    calibration(folder)
    for place, tower_at in (("140 m from the lidar", "0,140"), ("at the lidar", "0,0")):
        print(f"tower {place}\n  {HEADING}")
        campaign.simulate(run, folder / tower_at, tower_at=tower_at)
        *_, best = (row(folder / tower_at, name) for name in ("precision", "residual", "observed"))
        for method in ("residual", "observed"):
            row(folder / tower_at, method, "robust")
        report("observed, % within 1 sigma", best["within_1_sigma"], at_least=63, at_most=73)
        report("observed, % within 2 sigma", best["within_2_sigma"], at_least=90)
