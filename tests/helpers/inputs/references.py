"""Products and references for `vap compare`, built without the code under test."""

from datetime import UTC, datetime

import numpy as np

from tests.helpers.files import MIDNIGHT, arm_time, write_netcdf


def write_product(path, time, height, speed, direction=180.0, start=MIDNIGHT, name=None, **more):
    """A profile product; `time` is seconds after `start`. In `more`, None drops a variable."""
    time, height = start + np.asarray(time, float), np.asarray(height, np.float32)
    shape, by_level = (len(time), height.shape[-1]), ("time", "level")
    more = {"scan_duration": 40.0, "alt": 317.0, "wind_speed_error": 0.3} | more
    more |= {"wind_speed": speed, "wind_direction": direction}
    variables = arm_time(time) | {
        "height": (by_level[-height.ndim :], np.nan_to_num(height, nan=-9999))
    }
    for key, values in more.items():
        if values is None:
            continue
        if key == "alt":
            variables[key] = ((), np.float32(values))
        elif key == "scan_duration":
            variables[key] = (("time",), np.full(len(time), values, np.float32))
        elif key == "time_bounds":
            variables[key] = (("time", "bound"), (time - start)[:, None] + values)
        elif key.startswith("qc_"):
            bits = {"bit_1_assessment": "Bad", "bit_2_assessment": "Indeterminate"}
            variables[key] = (by_level, np.broadcast_to(np.int32(values), shape), bits)
        else:
            values = np.broadcast_to(np.float32(values), shape)
            variables[key] = (by_level, np.nan_to_num(values, nan=-9999))
    return write_netcdf(path, variables, {"datastream": name or "sgpdlprofwind4newsC1.c1"})


def write_buoy(path, time, height, speed, direction=180.0, **more):
    """10-minute means, stamped mid-interval."""
    means = {"scan_duration": None, "time_bounds": [-300, 300], "wind_speed_std": 0.5}
    return write_product(path, time, height, speed, direction, **(means | more))


def write_table(path, time, layout="%Y-%m-%d %H:%M:%S", start=MIDNIGHT, **columns):
    """A CSV with a column of stamps; `time` is seconds after `start`."""
    values = np.broadcast_arrays(np.asarray(time, float), *columns.values())
    lines = [",".join(["Timestamp", *columns])]
    for moment, *row in zip(*values, strict=True):
        stamp = datetime.fromtimestamp(start + moment, UTC).strftime(layout)
        lines.append(",".join([stamp, *(f"{value:.7g}" for value in row)]))
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("\n".join(lines) + "\n")
    return path


def write_sonde(path, time, alt, speed, direction):
    time, *columns = np.broadcast_arrays(MIDNIGHT + np.asarray(time, float), alt, speed, direction)
    named = zip(("alt", "wspd", "deg"), columns, strict=True)
    return write_netcdf(path, arm_time(time) | {k: (("time",), np.float32(v)) for k, v in named})


def write_met(path, time, **columns):
    time = MIDNIGHT + np.asarray(time, float)
    series = {k: (("time",), np.float32(v + 0 * time)) for k, v in columns.items()}
    return write_netcdf(path, arm_time(time) | series, {"averaging_interval": "60 seconds"})
