import numpy as np
import pytest
from PIL import Image

from vap.plots.time_height import Curtain, wind_panels


@pytest.mark.parametrize("flagged", [False, True])
def test_only_a_sound_wind_has_a_black_barb(tmp_path, flagged):
    wind = np.full((3, 4), 10.0)
    panels = wind_panels(wind, wind, wind, np.full(wind.shape, flagged))
    curtain = Curtain(600.0 * np.arange(3), 100.0 * np.arange(1, 5))
    curtain.save(tmp_path / "day.png", "", panels, barbs=(wind, 0 * wind))
    with Image.open(tmp_path / "day.png") as picture:
        darkest = np.asarray(picture)[90:300, 90:980].max(axis=-1).min()
    assert (darkest > 100) == flagged
