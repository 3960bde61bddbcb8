"""Features of the power spectral density P(f) of a window less its mean, by Welch's method."""

from itertools import pairwise

import numpy as np

from myoproof.features.arithmetic import centred, floored_log, pick, ratio, standardised
from myoproof.features.batch import Batch, Parts, Values
from myoproof.signals.stft import Spectrum, mean_power

OVERLAP = 0.5
KAISER_BETA = 6  # Close to the Hann window.
RANKS = (5, 10, 25, 50, 75, 90, 95, 99)


def mean_frequency(batch: Batch) -> Values:
    """The sum of f P(f) over the sum of P(f), in Hz."""
    frequencies_hz, density = batch.shared(_spectrum)
    return ratio((frequencies_hz * density).sum(axis=-1), density.sum(axis=-1))


def median_frequency(batch: Batch) -> Values:
    """The frequency with half of the power below it, in Hz."""
    return _quantiles_hz(batch, batch.shared(_spectrum).density, (50,))[0]


def peak_frequency(batch: Batch) -> Values:
    """The frequency of the largest P(f), in Hz."""
    frequencies_hz, density = batch.shared(_spectrum)
    return frequencies_hz[density.argmax(axis=-1)]


def band_power(batch: Batch) -> Parts:
    """The integral of P(f) between each two of `band_edges_hz`, in the signal's unit squared."""
    edges_hz = batch.options.band_edges_hz
    batch.require_frequency("band_edges_hz", edges_hz[-2])
    frequencies_hz, density = batch.shared(_spectrum)
    inside = {f"{low:g}-{high:g}Hz": _inside(batch, low, high) for low, high in pairwise(edges_hz)}
    return {
        band: (density * share).sum(axis=-1) * frequencies_hz[1] for band, share in inside.items()
    }


def spectral_shape(batch: Batch) -> Parts:
    """The log of the frequencies below which given shares of the power lie, and of the bandwidth.

    Power under `spectral_shape_low_hz` is drift and movement, and is left out. The bandwidth is
    that of a flat spectrum with the same entropy. Gain changes none of these.
    """
    low_hz = batch.options.spectral_shape_low_hz
    batch.require_frequency("spectral_shape_low_hz", low_hz)
    frequencies_hz, density = batch.shared(_spectrum)
    density = density * (frequencies_hz >= low_hz)
    logs = floored_log(_quantiles_hz(batch, density, RANKS), max(low_hz, frequencies_hz[1]) / 2)
    return {
        **{f"log_p{rank:02}_hz": log for rank, log in zip(RANKS, logs, strict=True)},
        "log_bandwidth_hz": _entropy(density) + np.log(frequencies_hz[1]),
    }


def spectral_entropy(batch: Batch) -> Values:
    """-sum of p log p in nats, where p is each frequency's share of the sum of P(f)."""
    return _entropy(batch.shared(_spectrum).density)


def spectral_recurrence(batch: Batch) -> Values:
    """The share of the frequencies at which P(f) is over one standard deviation above its mean."""
    return (standardised(batch.shared(_spectrum).density) > 1).mean(axis=-1)


def signal_to_noise(batch: Batch) -> Values:
    """All the power over the power outside `snr_band_hz`, in dB. At most 120."""
    low_hz, high_hz = batch.options.snr_band_hz
    batch.require_frequency("snr_band_hz", low_hz)
    density = batch.shared(_spectrum).density
    total, outside = density.sum(axis=-1), 1 - _inside(batch, low_hz, high_hz)
    noise_share = ratio((density * outside).sum(axis=-1), total)
    return np.where(total > 0, -10 * floored_log(noise_share) / np.log(10), 0)


def _entropy(density: Values) -> Values:
    shares = ratio(density, density.sum(axis=-1, keepdims=True))
    return -(shares * floored_log(shares)).sum(axis=-1)


def _inside(batch: Batch, low_hz: float, high_hz: float) -> Values:
    """The share of each bin's width that lies in the band."""
    bounds_hz = _bin_bounds_hz(batch)
    return np.diff(bounds_hz.clip(low_hz, high_hz)) / np.diff(bounds_hz)


def _spectrum(batch: Batch) -> Spectrum:
    segment_s = batch.options.spectrum_segment_s
    return mean_power(centred(batch.samples), batch.rate_hz, segment_s, OVERLAP, KAISER_BETA)


def _bin_bounds_hz(batch: Batch) -> Values:
    frequencies_hz = batch.shared(_spectrum).frequencies_hz
    return np.r_[0, frequencies_hz[1:] - frequencies_hz[1] / 2, batch.rate_hz / 2]


def _quantiles_hz(batch: Batch, density: Values, ranks: tuple[int, ...]) -> Values:
    """For each rank, the frequency with that percentage of the power below it.

    A bin's power is spread across its width, so that the result does not move in steps.
    """
    running, bounds_hz = density.cumsum(axis=-1), _bin_bounds_hz(batch)
    quantiles = []
    for rank in ranks:
        wanted = rank / 100 * running[..., -1]
        at = (running >= wanted[..., None]).argmax(axis=-1)
        into = ratio(wanted - pick(running, at) + pick(density, at), pick(density, at))
        quantiles.append(bounds_hz[at] + into * np.diff(bounds_hz)[at])
    return np.array(quantiles)
