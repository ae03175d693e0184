"""The Python interface, which `vap` exports."""

import os
from collections.abc import Iterable, Mapping
from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ingest.scans.rays import MAX_VELOCITY, Instrument
from vap.archive.definition import load_product
from vap.batch.build import DayResult
from vap.batch.request import Request
from vap.batch.run import Mode, run_target
from vap.batch.runners.choice import open_runner
from vap.dates import today
from vap.errors import UsageError
from vap.kernels.geometry.angles import beam_vectors
from vap.kernels.scans.signal_threshold import above_threshold
from vap.kernels.series.windows import Windows
from vap.products.steps.profile.ray_facts import no_facts
from vap.products.steps.profile.samples import Samples, folding_limit
from vap.products.steps.profile.winds import fitted_winds
from vap.products.steps.rays.screening import snr_threshold
from vap.settings.layers import Settings
from vap.settings.values import shown

__all__ = ["DayResult", "retrieve_wind", "run"]

PathLike = str | os.PathLike[str]

_FIT_SETTINGS = (
    "snr_threshold",
    "min_beams",
    "fit",
    "vertical_wind",
    "unfold",
    "nyquist",
    "min_consensus",
    "error_method",
    "precision_table",
    "spectral_width",
    "assumed_pulses",
    "assumed_samples_per_gate",
    "assumed_nyquist",
    "max_condition",
    "max_residual",
    "min_correlation",
    "max_relative_error",
    "min_beam_share",
    "max_vertical_wind",
)
_USUAL_STEP = 30.0  # m between gates whose heights are not given


def retrieve_wind(
    azimuth: ArrayLike,
    elevation: ArrayLike,
    radial_velocity: ArrayLike,
    snr: ArrayLike | None = None,
    *,
    height: ArrayLike | None = None,
    **settings: Any,
) -> dict[str, NDArray[Any]]:
    """Fit the wind at every gate of one scan, or of many at once, as dlprof-wind does.

    `radial_velocity` is (beam, gate) or (scan, beam, gate), in m/s, positive away from the
    instrument; NaN or masked where missing. `azimuth` (degrees clockwise from true north) and
    `elevation` (degrees above the horizon) are scalars, (beam,) or (scan, beam). `snr` is linear
    and shaped like the velocities; without it there is no SNR test. Keywords are dlprof-wind's
    settings for the fit, such as `snr_threshold=0.01` or `fit="robust"`. Scans are taken to
    follow one another, and gates to rise by 30 m unless `height` (gate,) gives their increasing
    heights in m. That matters to `error_method="observed"`, and to the flags that set a wind
    against its neighbours. Velocities are unfolded if `nyquist` is given.

    Returns (gate,) or (scan, gate) arrays under the product's variable names, NaN where missing,
    and a boolean array for each QC flag, such as `qc_large_residual`.
    """
    if unknown := [key for key in settings if key not in _FIT_SETTINGS]:
        raise UsageError(f"retrieve_wind takes {', '.join(_FIT_SETTINGS)}; not {unknown[0]}")
    if snr is None:
        settings["snr_threshold"] = None
    product = load_product("dlprof-wind")
    chosen = Settings(product.name, product.rules, None, _overrides(settings)).on(today())
    if snr is None and chosen["error_method"] == "precision":
        raise UsageError("error_method 'precision' needs snr")
    velocity = _floats(radial_velocity)
    if velocity.ndim not in (2, 3) or not velocity.size:
        raise UsageError(
            f"radial_velocity has shape {velocity.shape}, but must be (beam, gate) or"
            " (scan, beam, gate), and not empty"
        )
    beams, gates = velocity.shape[-2:]
    velocity[~(np.abs(velocity) <= MAX_VELOCITY)] = np.nan
    pointing = beam_vectors(
        _spread("azimuth", azimuth, velocity.shape[:-1]),
        _spread("elevation", elevation, velocity.shape[:-1]),
    ).reshape(-1, 3)
    signal = _spread("snr", np.nan if snr is None else snr, velocity.shape).reshape(-1, gates)
    if np.count_nonzero(signal < -1) > np.count_nonzero(signal >= -1):
        raise UsageError("snr must be linear, but seems to be in dB: give 10 ** (snr / 10)")
    rows = np.where(np.isnan(pointing[:, :1]), np.nan, velocity.reshape(-1, gates))
    starts = np.arange(0, len(rows), beams)
    scans = Windows(starts, starts + beams)
    facts = no_facts(len(rows), chosen["nyquist"])
    threshold = snr_threshold(chosen, Instrument()) or 0.0
    samples = Samples(
        groups=scans,
        height=_heights(height, gates),
        facts=facts._replace(folds_at=folding_limit(rows, facts, scans, chosen)),
        pointing=np.nan_to_num(pointing),
        threshold=np.full((len(rows), 1), threshold),
        velocity=rows,
        snr=signal,
        weakest_snr=signal,
        usable=above_threshold(signal, threshold),
    )
    values = fitted_winds(samples, chosen)
    values |= {f"qc_{name}": mask for name, mask in values.pop("flags").items()}
    return {name: array.reshape(*velocity.shape[:-2], gates) for name, array in values.items()}


def run(
    product: str,
    files: PathLike | Iterable[PathLike],
    output: PathLike,
    *,
    settings: Mapping[str, Any] | None = None,
    config: PathLike | None = None,
    site: str | None = None,
    facility: str | None = None,
    reprocess: bool = False,
    quicklook: bool = True,
    jobs: int = 1,
) -> list[DayResult]:
    """Run a product on files or folders, as `vap PRODUCT FILES -o OUTPUT` does.

    Returns a result for each day, in order; a day that failed says so in its `status` and `reason`.
    Warnings go to the logger "vap". Raises `UsageError` for wrong arguments or settings, and
    `VapError` if no file can be read or another run holds the lock.
    """
    paths = [Path(files)] if isinstance(files, str | os.PathLike) else [*map(Path, files)]
    if not paths:
        raise UsageError("no files were given")
    request = Request(
        product,
        paths,
        site and site.lower(),
        facility and facility.upper(),
        output=Path(output),
        config=None if config is None else Path(config),
        overrides=_overrides(settings or {}),
    )
    mode = Mode(f"vap.run({product!r}, ...)", reprocess, quicklooks=quicklook, loose=True)
    with closing(open_runner(jobs, None, isolate=False)) as runner:
        results = [
            r for target in request.targets(runner) for r in run_target(target, mode, runner)
        ]
    return sorted(results, key=lambda result: result.date)


def _overrides(settings: Mapping[str, Any]) -> list[str]:
    return [f"{key}={shown(value)}" for key, value in settings.items()]


def _heights(height: ArrayLike | None, gates: int) -> NDArray[np.float64]:
    if height is None:
        return _USUAL_STEP * np.arange(1.0, gates + 1)
    heights = _floats(height)
    if heights.shape != (gates,) or not (np.diff(heights, prepend=-np.inf) > 0).all():
        raise UsageError(f"height must be {gates} increasing values, one for each gate")
    return heights


def _floats(values: ArrayLike) -> NDArray[np.float64]:
    return np.array(np.ma.filled(np.ma.asarray(values, np.float64), np.nan))


def _spread(name: str, values: ArrayLike, shape: tuple[int, ...]) -> NDArray[np.float64]:
    array = _floats(values)
    try:
        return np.broadcast_to(np.where(array == -9999, np.nan, array), shape)
    except ValueError:
        raise UsageError(
            f"{name} has shape {array.shape}, which does not fit {shape}; radial_velocity is read"
            " as (beam, gate) or (scan, beam, gate)"
        ) from None
