"""How well paired winds agree (DOE/SC-ARM-15-091, section 3).

A difference is the product less the reference, so a positive direction bias is clockwise.
Standard deviations divide by n - 1. What too few pairs cannot give is NaN.
"""

from typing import NamedTuple

import numpy as np

from vap.kernels import Array
from vap.kernels.geometry.angles import wind_components, wind_direction, wrap_180

LIGHT_WIND = 1.0  # m/s of the reference, under which directions and ratios are left out

_CONSTANT = 1e-10  # (m/s)2: a variance this small is rounding
_TIE = 1e-6  # between correlations
_LEAST_FOR_LAG = 10


class SpeedAgreement(NamedTuple):
    """In m/s or percent. The lines are by least squares.

    product = slope * reference + offset, and reference = inverse_slope * product + inverse_offset.
    """

    reference_mean: float = np.nan
    bias: float = np.nan
    relative_bias: float = np.nan  # the bias over the reference's mean
    mean_relative_difference: float = np.nan  # the mean of each difference over its reference
    std: float = np.nan
    rmse: float = np.nan
    correlation: float = np.nan
    r_squared: float = np.nan
    slope: float = np.nan
    offset: float = np.nan
    residual: float = np.nan  # RMS about the line, dividing by n - 2
    inverse_slope: float = np.nan
    inverse_offset: float = np.nan
    inverse_residual: float = np.nan


def speed_agreement(speed: Array, reference: Array) -> SpeedAgreement:
    """Of 1-D pairs, none of them missing."""
    if not speed.size:
        return SpeedAgreement()
    y, x = speed.astype(np.float64), reference.astype(np.float64)
    difference, windy = y - x, x >= LIGHT_WIND
    covariance = np.mean((x - x.mean()) * (y - y.mean()))
    x_variance, y_variance = (v if v > _CONSTANT else np.nan for v in (x.var(), y.var()))
    slope = covariance / x_variance
    correlation = np.clip(covariance / np.sqrt(x_variance * y_variance), -1, 1)
    unexplained = (1 - correlation**2) * (x.size / (x.size - 2) if x.size > 2 else np.nan)
    inverse_slope = covariance / y_variance
    return SpeedAgreement(
        x.mean(),
        difference.mean(),
        100 * difference.mean() / (x.mean() or np.nan),
        100 * np.mean(difference[windy] / x[windy]) if windy.any() else np.nan,
        _std(difference),
        np.sqrt(np.mean(difference**2)),
        correlation,
        correlation**2,
        slope,
        y.mean() - slope * x.mean(),
        np.sqrt(unexplained * y_variance),
        inverse_slope,
        x.mean() - inverse_slope * y.mean(),
        np.sqrt(unexplained * x_variance),
    )


def direction_difference(direction: Array, reference: Array, reference_speed: Array) -> Array:
    """Degrees in [-180, 180); NaN in light wind."""
    return np.where(reference_speed >= LIGHT_WIND, wrap_180(direction - reference), np.nan)


def direction_agreement(difference: Array) -> tuple[int, float, float]:
    """The count, the circular mean of the differences, and their standard deviation around it."""
    known = difference[~np.isnan(difference)].astype(np.float64)
    if not known.size:
        return 0, np.nan, np.nan
    u, v = wind_components(1.0, known)
    bias = float(wrap_180(wind_direction(np.asarray(u.mean()), np.asarray(v.mean()))))
    return known.size, bias, _std(wrap_180(known - bias))


def histogram(difference: Array) -> list[tuple[float, float, int]]:
    """From, to and count of bins of a round width, one centred on zero, that hold 99% or more.

    What lies beyond is in a bin at either end that reaches to infinity, if there is any.
    """
    known = difference[~np.isnan(difference)]
    if not known.size:
        return []
    reach = max(float(np.quantile(np.abs(known), 0.99, method="higher")), 0.01)
    rough = 2 * reach / np.clip(np.sqrt(known.size), 10, 60)
    widths = 10 ** np.floor(np.log10(rough)) * np.array([1, 2, 5, 10])
    width = widths[np.abs(np.log(widths / rough)).argmin()]
    most = np.ceil(reach / width)
    edges = np.array([-np.inf, *width * (np.arange(-most, most + 2) - 0.5), np.inf])
    counts = np.histogram(known, edges)[0]
    bins = zip(edges[:-1].tolist(), edges[1:].tolist(), counts.tolist(), strict=True)
    return [(low, high, count) for low, high, count in bins if count or high - low < np.inf]


def share_within(difference: Array, error: Array, multiple: float) -> float:
    """The percentage of differences that are at most this multiple of their estimated error."""
    known = ~np.isnan(difference + error)
    within = np.abs(difference[known]) <= multiple * error[known]
    return float(100 * within.mean()) if within.size else np.nan


def rejection_threshold(error: Array, percent: float) -> float:
    """The error above which this share of the winds lies. An unknown error counts as the worst."""
    keep = int(np.ceil(error.size * (1 - percent / 100) - 1e-9))
    known = np.sort(error[~np.isnan(error)])[:keep]
    return float(known[-1]) if known.size else np.nan


def observed_by_estimated(
    difference: Array, error: Array, most_bins: int = 10, least_count: int = 20
) -> list[tuple[int, float, float]]:
    """Count, RMS estimated error and standard deviation of the difference, by bin of error."""
    known = np.flatnonzero(~np.isnan(difference + error))
    if known.size < 2:
        return []
    bins = min(max(known.size // least_count, 1), most_bins)
    edges = np.quantile(error[known], np.arange(1, bins) / bins, method="lower")
    which = np.searchsorted(edges, error[known])  # equal errors stay together
    members = (known[which == number] for number in np.unique(which))
    return [
        (rows.size, float(np.sqrt(np.mean(error[rows] ** 2, dtype=float))), _std(difference[rows]))
        for rows in members
    ]


def lagged_correlation(cell: Array, speed: Array, reference: Array, most: int) -> Array:
    """Pearson's r of each `speed` with reference[cell - lag], for lags from -most to most.

    `reference` is evenly spaced and may have gaps; `cell` places each speed on its axis. At a
    positive lag the product shows a wind later than the reference does. A lag that leaves under
    half as many pairs as the best-covered one gives NaN: a few pairs correlate by chance.
    """
    size = 1 << int(len(reference) + most).bit_length()
    present = ~np.isnan(reference)
    if not (present.any() and speed.size):
        return np.full(2 * most + 1, np.nan)
    y, x = speed - speed.mean(dtype=float), np.nan_to_num(reference - reference[present].mean())
    ys = [np.fft.rfft(np.bincount(cell, y**power), size) for power in range(3)]
    xs = [np.fft.rfft(present * x**power, size).conj() for power in range(3)]

    def total(y_power: int, x_power: int) -> Array:
        return np.fft.irfft(ys[y_power] * xs[x_power], size)[np.arange(-most, most + 1)]

    count = np.round(total(0, 0))
    count[count < max(count.max() / 2, _LEAST_FOR_LAG)] = np.nan
    y_mean, x_mean = total(1, 0) / count, total(0, 1) / count
    variances = np.array([total(2, 0) / count - y_mean**2, total(0, 2) / count - x_mean**2])
    variances[variances <= _CONSTANT] = np.nan
    covariance = total(1, 1) / count - y_mean * x_mean
    return np.asarray(np.clip(covariance / np.sqrt(variances.prod(axis=0)), -1, 1))


def best_lag(correlation: Array) -> int:
    """The lag at which `lagged_correlation` peaks.

    Winds that repeat, as with the day, give several peaks. Of those about as high as the highest,
    the nearest is taken.
    """
    lags = np.arange(len(correlation)) - len(correlation) // 2
    top = np.nanmax(correlation)
    high = np.flatnonzero(correlation >= min(top, top / 2))
    peaks = []
    for lobe in np.split(high, np.flatnonzero(np.diff(high) > 1) + 1):
        peak = correlation[lobe].max()
        if peak >= min(top, max(0.8 * top, 1 - 1.5 * (1 - top))) - _TIE:
            peaks += lags[lobe][correlation[lobe] >= peak - _TIE].tolist()
    return int(min(peaks, key=abs))


def _std(values: Array) -> float:
    return float(values.std(ddof=1, dtype=np.float64)) if values.size > 1 else np.nan
