"""Each classic feature against a closed form or another library."""

import numpy as np
import pytest
from scipy import signal, stats
from scipy.spatial.distance import pdist
from statsmodels.regression.linear_model import burg, yule_walker

from myoproof.features import extract_features

RANDOM = np.random.default_rng(0)
NOISE = RANDOM.gamma(2, size=501) - 1.5
TIMES_S = np.arange(4000) / 1000


def sine(frequency_hz, amplitude=1):
    return amplitude * np.sin(2 * np.pi * frequency_hz * TIMES_S + 0.3)


@pytest.mark.parametrize(
    ("name", "options", "expected"),
    [
        ("iemg", {}, 20),
        ("mav", {}, 2.5),
        ("mmav", {}, (3 / 2 + 1 + 4 + 0 + 2 + 2 + 5 / 2 + 3 / 2) / 8),
        ("rms", {}, 8.5**0.5),
        ("log_rms", {}, np.log(8.5) / 2),
        ("var", {}, (68 - 8 * 1.25**2) / 7),
        ("var_zero_mean", {}, 68 / 7),
        ("sd", {}, (55.5 / 7) ** 0.5),
        ("wl", {}, 4 + 5 + 4 + 2 + 0 + 7 + 2),
        ("mmav_coded", {}, 1.25),
        ("var_coded", {}, 68 / 8 - 1),
        ("wl_coded", {}, -2 + 5 - 4 + 2 + 4 + 7 - 2),
        ("dasdv", {}, (114 / 7) ** 0.5),
        ("zc", {}, 3),
        ("zc", {"zc_threshold": 5}, 2),
        ("ssc", {}, 3),
        ("ssc", {"ssc_threshold": 7}, 1),
        ("wamp", {"wamp_threshold": 4}, 2),
        ("min", {}, -2),
        ("max", {}, 5),
        ("pmrs", {}, 5 / 8.5**0.5),
        ("log_detector", {}, 720 ** (1 / 7)),
    ],
)
def test_a_feature_of_eight_samples_is_what_its_formula_gives_on_paper(name, options, expected):
    windows = [[[3, -1, 4, 0, -2, -2, 5, 3]]]
    assert extract_features(windows, [name], 1000, **options).item() == pytest.approx(expected)


@pytest.mark.parametrize("length", [5, 6, 7, 501])
def test_mmav_gives_full_weight_to_the_middle_half_at_any_length(describe, length):
    x = NOISE[:length]
    weights = [1 if length / 4 <= n <= 3 * length / 4 else 0.5 for n in range(1, length + 1)]
    assert describe(x, "mmav")[""] == pytest.approx(np.mean(weights * np.abs(x)))


def test_the_variance_survives_a_large_offset(describe):
    assert describe(NOISE + 1e8, "var")[""] == pytest.approx(np.var(NOISE, ddof=1), rel=1e-7)


def test_skewness_and_kurtosis_agree_with_scipy(describe):
    assert describe(NOISE, "skewness")[""] == pytest.approx(stats.skew(NOISE))
    assert describe(NOISE, "kurtosis")[""] == pytest.approx(stats.kurtosis(NOISE, fisher=False))


def test_hjorth_parameters_of_a_sine_and_of_white_noise_match_theory(describe):
    expected = {"activity": 2, "mobility": 2 * np.sin(np.pi * 0.05), "complexity": 1}
    assert describe(sine(50, 2) + 7, "hjorth") == pytest.approx(expected, rel=1e-3)
    expected = {"activity": 1, "mobility": 2**0.5, "complexity": 1.5**0.5}
    white = np.random.default_rng(1).normal(size=100_000)
    assert describe(white, "hjorth") == pytest.approx(expected, rel=0.02)


@pytest.mark.parametrize("order", [1, 4, 7])
def test_autoregressive_coefficients_are_those_of_statsmodels_negated(describe, order):
    theirs = {
        "burg": burg(NOISE, order, demean=False)[0],
        "yule_walker": yule_walker(NOISE, order, "mle", demean=False, result_object=False)[0],
    }
    for name, coefficients in theirs.items():
        assert list(describe(NOISE, name, ar_order=order).values()) == pytest.approx(-coefficients)


@pytest.mark.parametrize("name", ["burg", "yule_walker"])
def test_the_coefficients_of_a_known_ar2_process_are_recovered(describe, name):
    x = signal.lfilter([1], [1, -1.2, 0.6], np.random.default_rng(2).normal(size=50_000))
    assert describe(x, name, ar_order=2) == pytest.approx({"a1": -1.2, "a2": 0.6}, abs=0.02)


def test_the_cepstrum_is_the_inverse_transform_of_the_models_log_spectrum(describe):
    response = np.fft.rfft(np.r_[1, -burg(NOISE, 6, demean=False)[0]], 4096)
    expected = np.fft.irfft(-2 * np.log(np.abs(response)))[1:7]
    assert list(describe(NOISE, "cepstrum", ar_order=6).values()) == pytest.approx(expected)


def test_renyi_entropy_agrees_with_numpys_histogram(describe):
    shares = np.histogram(NOISE, 10)[0] / len(NOISE)
    assert describe(NOISE, "renyi")[""] == pytest.approx(-np.log(shares @ shares))
    assert describe(NOISE, "renyi", renyi_alpha=1)[""] == pytest.approx(stats.entropy(shares))
    counts, edges = np.histogram(NOISE, 10)
    per_width = describe(NOISE, "renyi", renyi_per_width=True)
    assert per_width[""] == pytest.approx(-np.log(((counts / np.diff(edges)) ** 2).sum()))
    ramp = describe(np.arange(700), "renyi", renyi_alpha=0.5, renyi_bins=7)
    assert ramp[""] == pytest.approx(np.log(7))


@pytest.mark.parametrize("order", [1, 2, 3])
def test_sample_entropy_agrees_with_a_count_over_all_pairs(describe, order):
    stretches = np.lib.stride_tricks.sliding_window_view(NOISE, order + 1)
    shorter, longer = (
        (pdist(stretches[:, :n], "chebyshev") <= 0.2 * NOISE.std()).sum()
        for n in (order, order + 1)
    )
    ours = describe(NOISE, "sample_entropy", entropy_order=order)[""]
    assert ours == pytest.approx(np.log(shorter / longer))


def test_sample_entropy_of_long_white_noise_matches_theory_within_a_short_reach(describe):
    x = np.random.default_rng(3).normal(size=50_000)
    expected = -np.log(2 * stats.norm.cdf(0.2 / 2**0.5) - 1)
    ours = describe(x, "sample_entropy", entropy_reach_samples=100)[""]
    assert ours == pytest.approx(expected, abs=0.05)


def test_the_frequencies_and_band_powers_of_three_sines_are_recovered(describe):
    x = 9 + sine(44, 3) + sine(121, 2) + sine(300, 3 * 0.9)
    powers = np.array([9, 4, 7.29]) / 2
    mean_hz = powers @ [44, 121, 300] / powers.sum()
    assert describe(x, "mean_frequency")[""] == pytest.approx(mean_hz, rel=1e-3)
    assert describe(x, "median_frequency")[""] == pytest.approx(121, abs=3)
    assert describe(x, "peak_frequency")[""] == 44
    bands = describe(x, "band_power", band_edges_hz=[0, 20, 100, 200, 900])
    assert list(bands) == ["0-20Hz", "20-100Hz", "100-200Hz", "200-900Hz"]
    assert list(bands.values()) == pytest.approx([0, *powers], abs=1e-3)


def test_the_spectral_shape_of_white_noise_is_uniform_whatever_its_gain_and_drift(describe):
    x = np.random.default_rng(4).normal(size=200_000)
    shape = describe(x, "spectral_shape")
    for rank in (5, 50, 95):
        assert np.exp(shape[f"log_p{rank:02}_hz"]) == pytest.approx(10 + 4.9 * rank, rel=0.03)
    assert np.exp(shape["log_bandwidth_hz"]) == pytest.approx(490, rel=0.01)
    drifting = 50 * (x + 3 * np.sin(np.arange(len(x)) / 300))
    assert describe(drifting, "spectral_shape") == pytest.approx(shape, abs=0.01)


def test_wavelet_energies_are_those_of_haars_sums_and_add_up_to_the_signals(describe):
    haar = describe([1, 3, 6, 2], "wavelet_energy", wavelet="haar", wavelet_level=2)
    assert haar == pytest.approx({"A2": 12**2 / 4, "D2": 4**2 / 4, "D1": (4 + 16) / 2})
    x = NOISE[:256]
    assert sum(describe(x, "wavelet_energy").values()) == pytest.approx(x @ x)


@pytest.mark.parametrize("log", [True, False])
@pytest.mark.parametrize("channels", [1, 4])
def test_texture_agrees_with_the_papers_steps_written_as_loops(log, channels):
    x = np.random.default_rng(5).normal(size=(channels, 2000)) * np.c_[1 : channels + 1]
    taper = signal.windows.kaiser(250, 5)
    power = signal.welch(x, 1000, taper, noverlap=125, nfft=1000, detrend=False)[1][:, 10:250]
    power = 10 * np.log10(power) if log else power
    ranges = [
        [np.ptp(power[max(r - 1, 0) : r + 2, max(c - 1, 0) : c + 2]) for c in range(240)]
        for r in range(channels)
    ]
    expected = [max(row[b * 24 // 5 : (b + 1) * 24 // 5]) for row in ranges for b in range(50)]
    ours = extract_features(x[None], ["texture"], 1000, texture_log=log)
    np.testing.assert_allclose(ours[0], expected)


def test_linear_texture_peaks_at_a_tone_when_the_bins_fall_between_the_transforms(describe):
    x = np.sin(2 * np.pi * 122 * np.arange(4000) / 1926)
    texture = describe(x, "texture", 1926, texture_log=False)
    assert max(texture, key=texture.get) in {"115-120Hz", "120-125Hz", "125-130Hz"}


@pytest.mark.parametrize(("counts", "changes"), [("ssc", 4), ("zc", 2)])
def test_the_petrosian_dimension_follows_its_formula(describe, counts, changes):
    expected = np.log10(6) / (np.log10(6) + np.log10(6 / (6 + 0.4 * changes)))
    found = describe([1, 3, 2, 4, -1, 5], "petrosian", petrosian_counts=counts)
    assert found[""] == pytest.approx(expected)


def test_a_straight_line_has_a_petrosian_dimension_of_one(describe):
    assert describe(np.arange(50.0), "petrosian")[""] == 1


def test_spectral_entropy_and_recurrence_are_those_of_scipys_spectrum(describe):
    samples = signal.lfilter([1], [1, -0.8], np.random.default_rng(1).normal(size=4000))
    taper = signal.windows.kaiser(250, 6)
    _, density = signal.welch(samples - samples.mean(), 1000, taper, detrend=False)
    assert describe(samples, "spectral_entropy")[""] == pytest.approx(stats.entropy(density))
    assert describe(samples, "spectral_recurrence")[""] == np.mean(stats.zscore(density) > 1) > 0


@pytest.mark.parametrize(("band_hz", "noise_power"), [((20, 300), 1), ((300, 500), 9)])
def test_snr_is_all_the_power_over_that_of_the_tone_outside_the_band(
    describe, band_hz, noise_power
):
    found = describe(sine(100, 3) + sine(400), "snr", snr_band_hz=band_hz)
    assert found[""] == pytest.approx(10 * np.log10(10 / noise_power), abs=1e-3)
