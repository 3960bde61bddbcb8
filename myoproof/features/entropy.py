"""How unpredictable a window is, as an entropy in nats or a fractal dimension."""

import numpy as np

from myoproof.core.errors import InputError
from myoproof.features._kernel_options import kernel
from myoproof.features.arithmetic import centred, floored_log, rms
from myoproof.features.batch import Batch, Values
from myoproof.features.time_domain import slope_sign_changes, zero_crossings


def renyi_entropy(batch: Batch) -> Values:
    """log(sum of p^alpha) / (1 - alpha), where p is the share of samples in each of
    `renyi_bins` equal bins from the minimum to the maximum. Alpha 1 gives Shannon's entropy.
    With `renyi_per_width`, p is the bin's count over its width instead.
    """
    alpha = batch.options.renyi_alpha
    shares = batch.by_channel(_histograms(batch.rows, batch.options.renyi_bins)) / batch.length
    if batch.options.renyi_per_width:
        if alpha == 1:
            raise InputError("The feature option renyi_per_width needs a renyi_alpha other than 1.")
        widths = np.ptp(batch.samples, axis=-1) / batch.options.renyi_bins
        log_scale = np.log(batch.length) - floored_log(widths)
        return (np.log((shares**alpha).sum(axis=0)) + alpha * log_scale) / (1 - alpha)
    if alpha == 1:
        return -(shares * floored_log(shares)).sum(axis=0)
    return np.log((shares**alpha).sum(axis=0)) / (1 - alpha)


def sample_entropy(batch: Batch) -> Values:
    """log(B / A): B pairs of stretches match for `entropy_order` samples, and A for one more.

    Samples match within `entropy_tolerance_sd` standard deviations. Only stretches that start
    within `entropy_reach_samples` of each other are compared, which keeps the time linear in the
    length. A count of 0 is taken as 1.
    """
    options = batch.options
    tolerances = options.entropy_tolerance_sd * rms(centred(batch.rows))
    counts = _matches(batch.rows, tolerances, options.entropy_order, options.entropy_reach_samples)
    shorter, longer = np.maximum(batch.by_channel(counts), 1)
    return np.log(shorter / longer)


@kernel
def _histograms(rows: Values, bins: int) -> Values:
    counts = np.zeros((bins, len(rows)))
    for at in range(len(rows)):
        x = rows[at]
        low = x.min()
        span = x.max() - low
        for n in range(len(x)):
            place = int((x[n] - low) * bins / span) if span > 0 else 0
            counts[min(place, bins - 1), at] += 1
    return counts


@kernel
def _matches(rows: Values, tolerances: Values, order: int, reach: int) -> Values:
    counts = np.zeros((2, len(rows)))
    starts = rows.shape[1] - order
    close, alive = np.empty((2, rows.shape[1]), dtype=np.uint8)
    for at in range(len(rows)):
        x, tolerance = rows[at], tolerances[at]
        for lag in range(1, min(starts, reach + 1)):
            later = x[lag:]
            for n in range(len(later)):
                close[n] = abs(x[n] - later[n]) <= tolerance
            pairs = alive[: starts - lag]
            pairs[:] = 1
            for offset in range(order + 1):
                matched = _keep(pairs, close[offset:])
                if offset >= order - 1:
                    counts[offset - order + 1, at] += matched
    return counts


@kernel
def _keep(pairs: np.ndarray, close: np.ndarray) -> int:
    kept = 0
    for n in range(len(pairs)):
        pairs[n] &= close[n]
        kept += pairs[n] != 0
    return kept


def petrosian_dimension(batch: Batch) -> Values:
    """log N / (log N + log(N / (N + 0.4 C))), after Petrosian (1995). C counts the slope's sign
    changes or, with `petrosian_counts: zc`, the zero crossings."""
    count = zero_crossings if batch.options.petrosian_counts == "zc" else slope_sign_changes
    log_length = np.log(max(batch.length, 2))
    return log_length / (log_length - np.log1p(0.4 * count(batch) / batch.length))
