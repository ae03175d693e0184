import numpy as np
import pytest

from ingest.tables.column_names import parse_mapping, recognise

NAN = np.nan


@pytest.mark.parametrize(
    ("name", "quantity", "height", "boom"),
    [
        ("Spd80mN", "speed", 80, 0),
        ("SPD80MS", "speed", 80, 180),
        ("Spd80mWSW", "speed", 80, 247.5),
        ("Dir78mS", "direction", 78, 180),
        ("Spd100m", "speed", 100, NAN),
        ("WS80", "speed", 80, NAN),
        ("WS_2", "speed", NAN, NAN),
        ("ws_2.5m_avg", "speed", 2.5, NAN),
        ("wspd_80_m", "speed", 80, NAN),
        ("WS_ms_Avg", "speed", NAN, NAN),
        ("WS_80_mph", "speed", 80, NAN),
        ("Spd80mph", "speed", 80, NAN),
        ("Spd100ft", "speed", 30.48, NAN),
        ("wind_speed_100m_NW", "speed", 100, 315),
        ("WindDir_D1_WVT", "direction", NAN, NAN),
        ("Speed 80 m A [m/s]", "speed", 80, NAN),
        ("80m Wind Direction (°)", "direction", 80, NAN),
        ("Avg Wind Speed @ 80m [m s⁻¹]", "speed", 80, NAN),
        ("Ch1_Anem_80.00m_SE_Avg_m/s", "speed", 80, 135),
        ("Ch13_Vane_78.00m_N_Avg_Deg", "direction", 78, 0),
        ("Spd50m_154deg", "speed", 50, 154),
        ("u_100m", "u", 100, NAN),
        ("northward_wind", "v", NAN, NAN),
        ("Ux", "x", NAN, NAN),
        ("Height (m)", "height", NAN, NAN),
    ],
)
def test_plain_names(name, quantity, height, boom):
    column = recognise(name)
    assert column.quantity == quantity
    np.testing.assert_allclose([column.height, column.boom], [height, boom])


@pytest.mark.parametrize(
    "name",
    [
        *("Spd80mNStd", "Spd80mSStd", "Spd80mSD", "Spd80mMax", "Spd80mNMin", "Spd80mMin"),
        *("Dir78mSStd", "WindDir_SD1_WVT", "Gust80m", "Spd80m_flag", "Spd80m TI", "Spd80m (%)"),
        *("Vertical wind speed 80m", "w_speed_80m", "Uz", "T2m", "BattV", "Spd80m/Spd60m", "uv"),
        *("Spd80m_count", "wind_speed_error", "u_star", "RECORD", ""),
    ],
)
def test_what_is_not_a_mean_wind_is_not_plain(name):
    assert recognise(name) is None


def test_mapping():
    assert parse_mapping("a=b=Speed:80m:NW") == ("a=b", ("speed", 80, 315, ""))
    for wrong in ("cup", "=speed", "cup=sped", "cup=speed:high", "cup=speed:-3", "c=speed:1:up"):
        with pytest.raises(ValueError, match="NAME=QUANTITY"):
            parse_mapping(wrong)
