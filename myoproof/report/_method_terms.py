"""Features, classifiers and their settings as a journal names them."""

from collections.abc import Iterable, Mapping
from typing import Any

from myoproof.core.classifier_settings import _NETWORK
from myoproof.display.terms import as_in_params, listed
from myoproof.report._network_words import _architecture

FEATURES = {
    "raw": "raw samples",
    "iemg": "integrated EMG",
    "mav": "mean absolute value",
    "log_mav": "log mean absolute value",
    "mmav": "modified mean absolute value",
    "rms": "root mean square",
    "log_rms": "log root mean square",
    "var": "variance",
    "var_zero_mean": "variance about zero",
    "sd": "standard deviation",
    "wl": "waveform length",
    "log_wl": "log waveform length",
    "mmav_coded": "halved mean absolute value",
    "var_coded": "mean square less one",
    "wl_coded": "sum of each absolute sample less its predecessor",
    "dasdv": "difference absolute standard deviation",
    "zc": "number of zero crossings",
    "ssc": "number of slope sign changes",
    "wamp": "Willison amplitude",
    "petrosian": "Petrosian fractal dimension",
    "min": "minimum",
    "max": "maximum",
    "pmrs": "ratio of peak to root mean square",
    "log_detector": "log detector",
    "skewness": "skewness",
    "kurtosis": "kurtosis",
    "hjorth": "Hjorth parameters",
    "renyi": "Rényi entropy",
    "sample_entropy": "sample entropy",
    "yule_walker": "Yule-Walker autoregressive coefficients",
    "burg": "Burg autoregressive coefficients",
    "cepstrum": "cepstral coefficients",
    "mean_frequency": "mean frequency",
    "median_frequency": "median frequency",
    "peak_frequency": "peak frequency",
    "band_power": "power in each frequency band",
    "spectral_shape": "quantiles and entropy of the power spectrum",
    "spectral_entropy": "spectral entropy",
    "spectral_recurrence": "share of the spectrum over one standard deviation above its mean",
    "snr": "signal-to-noise ratio",
    "texture": "texture (local range) of the power spectrum",
    "wavelet_energy": "energy of each wavelet sub-band",
    "scattering": "wavelet scattering coefficients",
    "envelope": "amplitude distribution of the envelope",
    "rhythm": "modulation spectrum of the envelope",
    "history": "log mean absolute value in successive parts of the window",
    "history_shape": "log mean absolute value in successive parts of the window, less the whole's",
    "muscle_share": "amplitude of each muscle relative to the others",
    "coordination": "correlation and co-contraction of each pair of muscles",
    "turns_amplitude": "turns-amplitude measures",
    "motor_units": "size and shape of the motor unit potentials",
    "potential_size": "size of the potentials in each octave band",
    "fullness": "fullness of the interference pattern in each octave band",
    "log_covariance_diagonal": "diagonal of the matrix logarithm of the channels' covariance",
    "log_covariance_pairs": "off-diagonal of the matrix logarithm of the channels' covariance",
}
CLASSIFIERS = {
    "knn": "a k-nearest-neighbour classifier",
    "lda": "linear discriminant analysis",
    "pseudo_lda": "linear discriminant analysis with a pseudo-inverse covariance",
    "svm": "a support vector machine",
    "logistic": "L2-regularised logistic regression",
    "extra_trees": "a forest of extremely randomised trees",
    "broad_learning": "a broad learning system",
    "cnn": "a convolutional neural network",
    "pattern_net": "a feed-forward neural network with one hidden layer",
    "ridge": "ridge regression",
    "svr": "support vector regression",
}
_SETTINGS = {
    "ar_order": "an autoregressive order of {}",
    "renyi_alpha": "a Rényi entropy of order {}",
    "renyi_bins": "{} histogram bins",
    "renyi_per_width=true": "bin counts divided by the bin width",
    "renyi_per_width=false": "bin counts as proportions",
    "zc_threshold": "a zero-crossing threshold of {}",
    "ssc_threshold": "a slope-sign threshold of {}",
    "wamp_threshold": "a Willison threshold of {}",
    "petrosian_counts=zc": "zero crossings for the Petrosian dimension",
    "petrosian_counts=ssc": "slope sign changes for the Petrosian dimension",
    "spectrum_segment_s": "Welch segments of {} s",
    "band_edges_hz": "band edges of {} Hz",
    "snr_band_hz": "a signal band of {} Hz",
    "texture_log=true": "power in decibels",
    "texture_log=false": "power on a linear scale",
    "texture_segment_s": "spectral segments of {} s",
    "texture_overlap": "a segment overlap of {}",
    "shrinkage=auto": "Ledoit-Wolf shrinkage",
    "shrinkage=null": "no shrinkage",
    "kernel=rbf": "a radial basis function kernel",
    "kernel=poly": "a polynomial kernel",
    "kernel=linear": "a linear kernel",
    "balanced=true": "classes weighted equally",
    "balanced=false": "samples weighted equally",
    "exact_up_to": "a Nyström approximation beyond {} training samples",
    "trees": "{} trees",
    "max_rows": "a random draw of at most {} training samples",
    "history_edges": "parts that end at the shares {} of the window, counted back from its end",
    "hidden": "{} hidden units",
    "filters": "{} filters",
    "epochs": "{} epochs",
    "ridge": "a ridge penalty of {}",
    "max_failures": "early stopping with a patience of {}",
}


def features(names: Iterable[str]) -> str:
    return "the " + listed([FEATURES.get(name, f"feature {name}") for name in names])


def settings(given: Mapping[str, Any]) -> str:
    phrases = []
    for name, value in given.items():
        text = f"{value:g}" if isinstance(value, float) else as_in_params(value)
        known = _SETTINGS.get(f"{name}={text}") or _SETTINGS.get(name)
        phrases.append(known.format(text) if known else f"{name} = {text}")
    return listed(phrases)


def classifier(name: str, given: Mapping[str, Any], answers: str = "probabilities") -> str:
    if members := given.get("members"):
        return ensemble(members, answers)
    if name == _NETWORK:  # A member of an ensemble, which takes rows of features.
        rest = {k: v for k, v in given.items() if k not in ("architecture", "width", "options")}
        named = f"{_architecture(given, of_samples=False)}, trained by AdamW"
        return named + (f" (with {settings(rest)})" if rest else "")
    return CLASSIFIERS.get(name, name) + (f" (with {settings(given)})" if given else "")


def ensemble(members: Any, answers: str = "probabilities") -> str:
    each = [classifier(one["classifier"], one.get("settings") or {}) for one in members]
    return f"an ensemble that averaged the {answers} of {listed(each)}"
