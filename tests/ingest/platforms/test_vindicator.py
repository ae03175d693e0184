import numpy as np
import pytest

from ingest.errors import InputError
from ingest.platforms.vindicator import merge_samples, read_vindicator
from tests.helpers.inputs.buoy_files import RANGES, START, records, rows, write_buoy


@pytest.mark.parametrize("file_format", ["NETCDF3_CLASSIC", "NETCDF4"])
def test_beams_keep_their_order_and_junk_is_missing(tmp_path, file_format):
    data = records(20)
    data["ur_laser_1"][3, :3] = [-9999, 999, np.inf]
    data["yaw"][4], data["range"][5, 0] = 999, 0
    data["latitude"][6] = data["longitude"][6] = 0
    attributes = {"altitude_lidar": "1580 m ASL"}
    found = read_vindicator(write_buoy(tmp_path, data, None, attributes, file_format=file_format))
    np.testing.assert_allclose(found.velocity[2], data["ur_laser_2"].T, rtol=1e-6)
    assert np.argwhere(np.isnan(found.velocity)).tolist() == [[1, 0, 3], [1, 1, 3], [1, 2, 3]]
    assert np.isnan([found.yaw[4], found.range[0, 5], found.lat[6], found.lon[6]]).all()
    assert (found.serial_number, found.alt[0]) == ("3010", 1580)


def test_only_the_span_and_a_record_beyond_each_end_are_read(tmp_path):
    path = write_buoy(tmp_path, records(20))
    assert (read_vindicator(path, START + 5, START + 8).time - START).tolist() == [4, 5, 6, 7, 8]
    assert (read_vindicator(path, START + 100, START + 200).time - START).tolist() == [19]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"pitch": None}, "no variable 'pitch'"),
        ({"sig_laser_2": np.zeros(20)}, "'sig_laser_2' has shape"),
        ({"ur_laser_0": np.zeros(20)}, "not by time and range gate"),
    ],
)
def test_a_file_of_another_layout_is_refused(tmp_path, change, cause):
    data = {name: values for name, values in (records(20) | change).items() if values is not None}
    with pytest.raises(InputError, match=cause):
        read_vindicator(write_buoy(tmp_path, data))


def test_merging_sorts_and_prefers_the_whole_record(tmp_path):
    data = rows(records(4), [2, 0, 1, 1, 3, 0])
    data["pitch"][2] = np.nan
    merged = merge_samples([read_vindicator(write_buoy(tmp_path, data))])
    np.testing.assert_array_equal(merged.time - START, range(4))
    np.testing.assert_allclose(merged.pitch, records(4)["pitch"], rtol=1e-6)


def test_files_with_fewer_gates_merge(tmp_path):
    few = {k: v[:, :4] if v.ndim == 2 else v for k, v in records(2, start=START + 9).items()}
    merged = merge_samples([read_vindicator(write_buoy(tmp_path, d)) for d in (records(2), few)])
    np.testing.assert_array_equal(merged.range[:, -1], [*RANGES[:4], np.nan, np.nan])
