"""What the reports' tables and figures need of `vap compare`."""

import csv
import io
import json

import numpy as np
import pytest
from PIL import Image
from scipy import stats

from tests.helpers.inputs.references import write_product, write_table
from vap.kernels.comparison.statistics import histogram

STARTS = 600.0 * np.arange(48)
RANDOM = np.random.default_rng(2)
MAST = RANDOM.uniform(3, 25, 48).round(2)
LIDAR = (1.1 * MAST + RANDOM.normal(0, 1.5, 48)).round(2)


@pytest.fixture
def both(tmp_path):
    lidar = write_product(tmp_path / "lidar.nc", STARTS + 20, [80], LIDAR[:, None], 5.0)
    return lidar, write_table(tmp_path / "mast.csv", STARTS, Spd80m=MAST, Dir80m=355)


def test_the_reference_on_the_product_in_a_window_and_a_class(vap, both):
    window = ("--from", "2019-10-15 01:00", "--to", "2019-10-15 09:00+02:00")
    classes = ("--speed-classes", 15, "--classes-by", "product", "--regress", "reference")
    found = json.loads(vap("compare", *both, *window, *classes, "--json").out)["speed_classes"][1]
    rows = (STARTS >= 3600) & (STARTS < 7 * 3600) & (LIDAR >= 15)
    assert found["count"] == rows.sum()
    for prefix, x, y in (("", MAST[rows], LIDAR[rows]), ("inverse_", LIDAR[rows], MAST[rows])):
        line = stats.linregress(x, y)
        residual = np.std(y - line.slope * x - line.intercept, ddof=2)
        own = [found[prefix + key] for key in ("slope", "offset", "residual")]
        assert own == pytest.approx([line.slope, line.intercept, residual], abs=1e-4)
    report = vap("compare", *both, *window, *classes).out
    assert f"{line.slope:.3f}" in next(row for row in report.splitlines() if ">=15" in row)


def test_a_histogram_counts_every_difference():
    bins = histogram(np.array([*[0.0] * 150, *[1.0] * 49, 40, np.nan]))
    assert [(low, high, n) for low, high, n in bins if n] == [
        pytest.approx(row) for row in ((-0.05, 0.05, 150), (0.95, 1.05, 49), (1.05, np.inf, 1))
    ]


def test_every_figure_and_the_histograms_table(vap, both, tmp_path):
    kinds = ("scatter", "histogram", "profile", "series")
    table = vap("compare", *both, "--csv", "-o", tmp_path, *(f"--kind={k}" for k in kinds)).out
    rows = [r for r in csv.DictReader(io.StringIO(table)) if r["table"] == "direction_histogram"]
    (full,) = (row for row in rows if row["count"] != "0")
    assert float(full["from"]) < 10 < float(full["to"])
    for kind in kinds:
        with Image.open(tmp_path / f"compare.{kind}.png") as picture:
            colours = {colour[:3] for _, colour in picture.getcolors(10**6)}
        assert (0x1F, 0x5F, 0xA6) in colours  # the product's


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (["--from", "2020-01-01"], 1, "no profile between --from and --to: it runs from 2019"),
        (["--from", "20191015", "--to", "20191015"], 2, "--to must be after --from"),
        (["--to", "noon"], 2, "not a date or time"),
        (["--kind", "series"], 2, "--kind needs --figure"),
    ],
)
def test_mistakes(vap, both, arguments, status, message):
    assert message in vap("compare", *both, *arguments, status=status).err
