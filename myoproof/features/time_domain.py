"""Amplitudes and counts of a window x of N samples, from sums that one kernel takes together."""

from typing import NamedTuple

import numpy as np

from myoproof.features._kernel_options import kernel
from myoproof.features.arithmetic import floored_log
from myoproof.features.batch import Batch, Values


def integrated_emg(batch: Batch) -> Values:
    """The sum of |x|."""
    return batch.shared(_sums).magnitudes


def mean_absolute_value(batch: Batch) -> Values:
    """The mean of |x|."""
    return integrated_emg(batch) / batch.length


def log_mean_absolute_value(batch: Batch) -> Values:
    """The natural logarithm of the mean of |x|."""
    return floored_log(mean_absolute_value(batch))


def modified_mean_absolute_value(batch: Batch) -> Values:
    """The mean of w[n] |x[n]| for n = 1..N: w is 1 where N/4 <= n <= 3N/4, and 1/2 elsewhere."""
    first, last = -(-batch.length // 4), 3 * batch.length // 4
    middle = np.abs(batch.samples[..., first - 1 : last]).sum(axis=-1)
    return (integrated_emg(batch) + middle) / (2 * batch.length)


def root_mean_square(batch: Batch) -> Values:
    """The root of the mean of x^2."""
    return np.sqrt(batch.shared(_sums).squares / batch.length)


def log_root_mean_square(batch: Batch) -> Values:
    """The natural logarithm of the RMS."""
    return floored_log(root_mean_square(batch))


def variance(batch: Batch) -> Values:
    """The sum of (x - mean)^2, over N - 1."""
    return batch.shared(_sums).squared_deviations / max(batch.length - 1, 1)


def variance_about_zero(batch: Batch) -> Values:
    """The sum of x^2, over N - 1."""
    return batch.shared(_sums).squares / max(batch.length - 1, 1)


def standard_deviation(batch: Batch) -> Values:
    """The root of the variance."""
    return np.sqrt(variance(batch))


def waveform_length(batch: Batch) -> Values:
    """The sum of |x[n+1] - x[n]|."""
    return batch.shared(_sums).steps


def log_waveform_length(batch: Batch) -> Values:
    """The natural logarithm of the waveform length."""
    return floored_log(waveform_length(batch))


def coded_modified_mean(batch: Batch) -> Values:
    """Half the mean of |x|: the needle paper's pseudo-code gives no sample the weight 1."""
    return mean_absolute_value(batch) / 2


def coded_variance(batch: Batch) -> Values:
    """The mean of x^2, less 1, as the needle paper's pseudo-code has it."""
    return batch.shared(_sums).squares / batch.length - 1


def coded_waveform_length(batch: Batch) -> Values:
    """The sum of |x[n+1]| - x[n], as the needle paper's pseudo-code has it."""
    return integrated_emg(batch) - np.abs(batch.samples[..., 0]) - batch.samples[..., :-1].sum(-1)


def difference_standard_deviation(batch: Batch) -> Values:
    """The root of the mean of (x[n+1] - x[n])^2."""
    return np.sqrt(batch.shared(_sums).squared_steps / max(batch.length - 1, 1))


def zero_crossings(batch: Batch) -> Values:
    """The number of steps of at least `zc_threshold` between samples of opposite sign."""
    return batch.shared(_sums).crossings


def slope_sign_changes(batch: Batch) -> Values:
    """The number of strict peaks and troughs beside a step of at least `ssc_threshold`."""
    return batch.shared(_sums).reversals


def willison_amplitude(batch: Batch) -> Values:
    """The number of steps larger than `wamp_threshold`."""
    return batch.shared(_sums).large_steps


class _Sums(NamedTuple):
    magnitudes: Values
    squares: Values
    squared_deviations: Values
    steps: Values
    squared_steps: Values
    crossings: Values
    large_steps: Values
    reversals: Values


def _sums(batch: Batch) -> _Sums:
    options = batch.options
    thresholds = (options.zc_threshold, options.wamp_threshold, options.ssc_threshold)
    return _Sums(*batch.by_channel(_sum_rows(batch.rows, *map(float, thresholds))))


@kernel
def _sum_rows(rows: Values, zc: float, wamp: float, ssc: float) -> Values:
    sums = np.empty((8, len(rows)))
    for at in range(len(rows)):
        x = rows[at]
        magnitudes, squares = abs(x[0]), x[0] ** 2
        # Deviations are taken from the first sample: from 0, an offset would cost them digits.
        offsets = squared_offsets = steps = squared_steps = 0.0
        crossings = large_steps = reversals = 0
        for n in range(len(x) - 1):
            sample, step = x[n + 1], abs(x[n + 1] - x[n])
            magnitudes += abs(sample)
            squares += sample**2
            offsets += sample - x[0]
            squared_offsets += (sample - x[0]) ** 2
            steps += step
            squared_steps += step**2
            crossings += (x[n] * sample < 0) & (step >= zc)
            large_steps += step > wamp
        for n in range(len(x) - 2):
            before, after = x[n + 1] - x[n], x[n + 2] - x[n + 1]
            reversals += (before * after < 0) & ((abs(before) >= ssc) | (abs(after) >= ssc))
        sums[0, at], sums[1, at] = magnitudes, squares
        sums[2, at] = max(squared_offsets - offsets**2 / len(x), 0.0)
        sums[3, at], sums[4, at] = steps, squared_steps
        sums[5, at], sums[6, at], sums[7, at] = crossings, large_steps, reversals
    return sums
