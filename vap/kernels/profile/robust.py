"""Which radial velocities are signal, and whether noise could have given their wind.

docs/reference/robust-fit.md tells the method. Samples are (scan, beam, gate).
"""

from typing import NamedTuple

import numpy as np

from vap.kernels import Array
from vap.kernels.profile import mixture
from vap.kernels.profile.first_guess import consensus_wind
from vap.kernels.profile.fit import without_rise
from vap.kernels.profile.mixture import Mixture, Samples, WindModel, over_beams

# Natural logarithms of odds. The benchmark `robust` measures what they let through.
_AGAINST_NOISE = 5.0
_AGAINST_HEAP = 7.5

_NOISE_SNR = 0.004  # noise alone reaches this, so passing a lower threshold vouches for nothing
_MOST = 0.8  # of the beams
_FEW_BEAMS = 6  # with no more, even good velocities seldom prove themselves
_STEP = 0.7  # m/s: the usual change of wind from one gate to the next
_SMOOTH = 0.7  # m/s: the misfit of real air changes by less from one beam to the next
_STILL = 0.3  # m/s: slower than this may be a hard target
_FAR = 2.0  # m/s: beyond the usual heaps, and more scatter than most turbulence gives


class Selection(NamedTuple):
    used: Array  # (scan, beam, gate); none where `noise`
    noise: Array  # (scan, gate): noise could have given these velocities
    unconfirmed: Array  # (scan, gate): likewise, but their SNR speaks for them, so they are used
    inflation: Array  # (scan, gate): what doubt about the choice multiplies the wind's variance by
    weak: Array  # (scan, gate): how many samples are used that fail the threshold
    rejected: Array  # (scan, gate): how many are not used that pass it
    present: Array  # (scan, gate): how many there were


def select_signal(
    pointing: Array,
    velocity: Array,
    snr: Array,
    passes: Array,
    *,
    beams: Array,
    threshold: float,
    min_share: float,
    nyquist: Array,
    shift: Array,
    hold_w: Array,
) -> Selection:
    """Choose the samples for the wind fit.

    `pointing` is (scan, beam, 3), of which each scan's first `beams` rows are real. `velocity` is
    in m/s, NaN where absent. `passes` is the test of the linear `snr` against `threshold`.
    `nyquist` (scan,) serves where a scan shows too little noise to tell the band's width. `shift`
    is what motion correction and unfolding added to the velocities, noise included; its last axis
    may be 1. `hold_w` (scan,) marks the scans whose w is zero.
    A wind from weak samples needs `min_share` of the gate's samples to be signal.
    """
    present = np.isfinite(velocity)
    passes = passes & present
    pointing = without_rise(pointing, hold_w)
    level = max(threshold, _NOISE_SNR)
    strong = _is_strong(snr, present, level)
    nyquist = nyquist[:, None, None]
    samples = mixture.gather(pointing, velocity, shift, nyquist, strong, hold_w)
    plain = mixture.fit_wind_without_noise(samples)
    band = _noise_band(samples, ~strong & (plain.mixture.variance > _FAR**2), nyquist)
    samples.noise[0] = 0.5 / np.where(strong, nyquist, band)
    noise = mixture.fit_noise(samples, strong)
    # Agreement counts for less where noise is common, or every heap would win the vote.
    votes = samples.present * np.clip(np.log1p(0.5 / noise.density) / 3, 0.15, 1)
    guess = consensus_wind(pointing, samples.velocity, votes, beams)
    model = _better(mixture.fit_wind_among_noise(samples, guess, noise.shares), plain)
    # A heap agrees with itself as a calm does. Only strong signal in most beams tells them apart.
    may_be_calm = strong & (model.mixture.size > _MOST * samples.total)
    may_be_calm &= model.mixture.variance < _FAR**2
    against_heap = _odds_against_heap(samples, model.mixture)
    # At strong gates this is the only test that knows of heaps, so it asks for more.
    varies = may_be_calm | (against_heap > _AGAINST_HEAP + 2 * strong)
    # Six good beams of eight seldom reach that, so there a proven neighbour may make up the rest.
    nearly = strong & (against_heap > _AGAINST_NOISE) & (model.mixture.size > samples.total / 2)
    signal = model.mixture.signal > 0.5
    mostly_passes = 2 * over_beams(signal & (snr >= level)) > over_beams(signal)
    enough = mostly_passes | (model.mixture.size >= min_share * samples.total)
    odds = np.where((varies | nearly) & enough, model.log_evidence - noise.log_likelihood, -np.inf)
    proven = _with_neighbours(varies & (odds > _AGAINST_NOISE), odds, model.wind)

    vouched = ~proven & (strong | (over_beams(present & (snr >= level)) == samples.total))
    unconfirmed = vouched & ~(strong & (over_beams(passes) <= _FEW_BEAMS))
    # Where only the heap test failed, leaving out hard targets is still the better guess.
    chosen = proven | (unconfirmed & strong & (odds > _AGAINST_NOISE))
    airborne = passes & strong & (np.abs(velocity) > _STILL)
    gusts = _joined_to(signal, airborne, pointing.astype(np.float32) @ model.wind - velocity)
    used = np.where(chosen, signal | gusts, passes & vouched)
    return Selection(
        used=used,
        noise=(~proven & ~vouched)[:, 0],
        unconfirmed=(unconfirmed | (proven & _between(unconfirmed & strong)))[:, 0],
        inflation=np.where(chosen, _inflation(model.mixture, signal), 1)[:, 0],
        weak=(used & ~passes).sum(axis=1),
        rejected=(passes & ~used).sum(axis=1),
        present=samples.total[:, 0],
    )


def _is_strong(snr: Array, present: Array, level: float) -> Array:
    """Gates whose SNR is too far above the level, in too many beams, to be chance.

    Eight beams need about twice the level, and four beams five times.
    """
    margin = np.log(np.minimum(np.fmax(snr / np.float32(level), 0.6), 20)) * present
    count = over_beams(present)
    most = 2 * over_beams(margin > 0) >= count
    return np.asarray(most & (over_beams(margin) >= np.maximum(0.7 * count, 6.4)))


def _noise_band(samples: Samples, noisy: Array, nyquist: Array) -> Array:
    """Each scan's Nyquist velocity as its noisy gates show it, by their mean magnitude.

    Noise that thins out toward the band's edges gives less, which is the safe side.
    """
    magnitude = np.abs(samples.velocity - samples.shift) * samples.present
    far = noisy & (magnitude > _FAR)
    total, count = (part.sum(axis=(1, 2), keepdims=True) for part in (magnitude * far, far))
    return np.asarray((2 * total - _FAR * count + 8 * nyquist) / (count + 8))


def _better(one: WindModel, other: WindModel) -> WindModel:
    first = one.log_evidence > other.log_evidence
    parts = (np.where(first, a, b) for a, b in zip(one.mixture, other.mixture, strict=True))
    evidence = np.maximum(one.log_evidence, other.log_evidence)
    return WindModel(np.where(first, one.wind, other.wind), Mixture(*parts), evidence)


def _odds_against_heap(samples: Samples, wind: Mixture) -> Array:
    """How much better a wind fits than one velocity for all beams.

    Scaled so that without outliers it is -ln(p) of the F test, however few the beams.
    """
    heap = mixture.fit_heap(samples, wind).log_likelihood
    if samples.shift.any():  # nor does a calm count, in case the file misstates the motion
        at_rest = samples._replace(shift=0 * samples.shift)
        heap = np.maximum(heap, mixture.fit_heap(at_rest, wind).log_likelihood)
    gain = wind.log_likelihood - heap
    return np.asarray(gain * (1 - 3 / np.maximum(wind.size, 3)))


def _with_neighbours(proven: Array, odds: Array, wind: Array) -> Array:
    """The gates that are `proven` alone, and those that continue the wind of a proven neighbour.

    A neighbour's wind replaces the wide prior of u and v, so less is charged for the search. Its
    samples add no evidence: overlapping gates share their noise.
    """
    proven = proven.copy()
    near = mixture.log_student(np.diff(wind[:, :2], axis=2), _STEP) - np.log(2)
    given = odds - mixture.log_student(wind[:, :2], mixture.SPEED_SCALE)
    upward, downward = (given[..., side] + near > _AGAINST_NOISE for side in np.s_[1:, :-1])
    while True:
        before = proven.sum()
        proven[..., 1:] |= proven[..., :-1] & upward
        proven[..., :-1] |= proven[..., 1:] & downward
        if proven.sum() == before:
            return np.asarray(proven)


def _between(failed: Array) -> Array:
    """The gates whose neighbours have both `failed`.

    Strong signal is excused some tests. Where a raised noise floor passes for it, the few gates
    that then get through stand alone.
    """
    between = np.zeros_like(failed)
    between[..., 1:-1] = failed[..., :-2] & failed[..., 2:]
    return between


def _joined_to(signal: Array, candidates: Array, misfit: Array) -> Array:
    """The candidates that a smooth run of beams joins to the signal.

    A gust or an updraught can lie far from the uniform wind, but unlike a bad beam it has no edge.
    """
    joined = np.zeros_like(signal)
    if not (candidates & ~signal).any():
        return joined
    beam = np.arange(1, signal.shape[1] + 1, dtype=np.int32)[:, None]
    for way in np.s_[:, :], np.s_[:, ::-1]:
        edge = ~candidates[way]
        edge[:, 1:] |= ~(np.abs(np.diff(misfit[way], axis=1)) < _SMOOTH)
        last_signal, last_edge = (np.maximum.accumulate(at * beam, 1) for at in (signal[way], edge))
        joined[way] |= (last_signal > 0) & (last_signal >= last_edge)
    return joined


def _inflation(model: Mixture, chosen: Array) -> Array:
    """The wind's variance in the mixture, over what a plain fit of the chosen samples claims.

    Choosing cuts off the signal's tails, and doubtful samples tell less than sure ones: Louis's
    missing information.
    """
    doubt = model.signal * (1 - model.signal) * model.misfit / model.variance
    information = np.maximum(model.size - over_beams(doubt), 1e-3)
    true = over_beams(model.signal * model.misfit) / np.maximum(model.size, 1e-3) / information
    claimed = over_beams(chosen * model.misfit) / np.maximum(over_beams(chosen), 1) ** 2
    return np.asarray(np.clip(true / np.maximum(claimed, 1e-12), 1, 16))
