"""A simulated campaign laid out as XPIA was, and run through the real commands."""

import json

LEVELS = "90.94,142.9,194.9,246.8,298.8"  # the gates' heights that the report compares at
# Mean wind at 100 m, its direction, and the eddies' standard deviation and length.
DAYS = [
    (5, 20, 0.2, 40),
    (9, 80, 0.35, 60),
    (7, 140, 0.5, 100),
    (12, 200, 0.7, 150),
    (6, 260, 1.0, 250),
    (10, 320, 1.3, 300),
]


def simulate(run, folder, days=DAYS, hours=24, tower_at="0,140"):
    """`run(*arguments)` runs `vap` and returns what it printed."""
    for number, (speed, direction, sigma, length) in enumerate(days, 1):
        run(
            *("simulate", "--scan", "vad", "--every", 720, "--gates", 16, "--shear", 0.15),
            *("-b", f"2024060{number}", "--hours", hours, "--seed", number, "-o", folder / "scans"),
            *("--speed", speed, "--direction", direction, "--sigma", sigma),
            *("--length-scale", length, "--tower", folder / "tower" / f"{number}.csv"),
            *("--tower-heights", LEVELS, "--tower-at", tower_at),
        )


def compared(run, folder, error_method, fit="least_squares"):
    """The statistics of all winds, and of the half with the smaller estimated errors."""
    out = folder / f"{fit}-{error_method}"
    settings = ("--set", f"error_method={error_method}", "--set", f"fit={fit}")
    run("dlprof-wind", folder / "scans", "-o", out, "-N", *settings)
    options = ("--stamp", "middle", "--levels", LEVELS, "--reject", "0,50", "--json")
    return json.loads(run("compare", out, "-r", folder / "tower", *options))["rejection"]
