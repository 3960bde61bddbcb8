"""The names of the features and presets, and where each formula is."""

from collections.abc import Callable, Iterable
from importlib import import_module

from myoproof.core.errors import InputError, unknown
from myoproof.core.user_code import is_import_path
from myoproof.features.batch import Batch, Parts, Values

# Modules load on first use, so that a study pays for numba and scipy only if its features do.
FEATURES = {
    "raw": "distribution.raw_samples",
    "iemg": "time_domain.integrated_emg",
    "mav": "time_domain.mean_absolute_value",
    "log_mav": "time_domain.log_mean_absolute_value",
    "mmav": "time_domain.modified_mean_absolute_value",
    "rms": "time_domain.root_mean_square",
    "log_rms": "time_domain.log_root_mean_square",
    "var": "time_domain.variance",
    "var_zero_mean": "time_domain.variance_about_zero",
    "sd": "time_domain.standard_deviation",
    "wl": "time_domain.waveform_length",
    "log_wl": "time_domain.log_waveform_length",
    "mmav_coded": "time_domain.coded_modified_mean",
    "var_coded": "time_domain.coded_variance",
    "wl_coded": "time_domain.coded_waveform_length",
    "dasdv": "time_domain.difference_standard_deviation",
    "zc": "time_domain.zero_crossings",
    "ssc": "time_domain.slope_sign_changes",
    "wamp": "time_domain.willison_amplitude",
    "petrosian": "entropy.petrosian_dimension",
    "min": "distribution.minimum",
    "max": "distribution.maximum",
    "pmrs": "distribution.peak_to_rms",
    "log_detector": "distribution.log_detector",
    "skewness": "distribution.skewness",
    "kurtosis": "distribution.kurtosis",
    "hjorth": "distribution.hjorth",
    "renyi": "entropy.renyi_entropy",
    "sample_entropy": "entropy.sample_entropy",
    "yule_walker": "autoregressive.yule_walker",
    "burg": "autoregressive.burg",
    "cepstrum": "autoregressive.cepstrum",
    "mean_frequency": "spectrum.mean_frequency",
    "median_frequency": "spectrum.median_frequency",
    "peak_frequency": "spectrum.peak_frequency",
    "band_power": "spectrum.band_power",
    "spectral_shape": "spectrum.spectral_shape",
    "spectral_entropy": "spectrum.spectral_entropy",
    "spectral_recurrence": "spectrum.spectral_recurrence",
    "snr": "spectrum.signal_to_noise",
    "texture": "texture.texture",
    "wavelet_energy": "wavelets.wavelet_energy",
    "scattering": "wavelets.scattering",
    "envelope": "envelope.envelope_shape",
    "rhythm": "envelope.rhythm",
    "history": "recent_activity.history",
    "history_shape": "recent_activity.history_shape",
    "muscle_share": "coordination.muscle_share",
    "coordination": "coordination.coordination",
    "turns_amplitude": "turns.turns_amplitude",
    "motor_units": "motor_units.motor_units",
    "potential_size": "interference.potential_size",
    "fullness": "interference.fullness",
    "log_covariance_diagonal": "covariance.diagonal",
    "log_covariance_pairs": "covariance.pairs",
}
OF_PAIRS = {"coordination", "log_covariance_pairs"}
PRESETS = {
    "hudgins": ("mav", "wl", "zc", "ssc"),
    "armband": ("log_mav", "log_wl", "log_covariance_diagonal", "log_covariance_pairs"),
    "surface": ("log_rms", "envelope", "rhythm", "muscle_share", "coordination", "spectral_shape"),
    "needle": ("log_rms", "motor_units", "turns_amplitude", "scattering", "spectral_shape"),
}


def expand(names: str | Iterable[str]) -> list[str]:
    """The features that `names` asks for, with presets in place and each feature once."""
    features: list[str] = []
    for name in names if isinstance(names, Iterable) and not isinstance(names, str) else [names]:
        if not isinstance(name, str) or not (name in FEATURES | PRESETS or is_import_path(name)):
            raise InputError(unknown("feature", str(name), sorted([*FEATURES, *PRESETS])))
        features += PRESETS.get(name, [name])
    if not features:
        raise InputError("No feature is named. Name at least one, such as 'mav' or 'hudgins'.")
    return list(dict.fromkeys(features))


def formula(feature: str) -> Callable[[Batch], Values | Parts]:
    module, function = FEATURES[feature].split(".")
    return getattr(import_module(f"myoproof.features.{module}"), function)
