"""The options of all features, in one flat set. Thresholds are in the signal's own unit."""

from collections.abc import Mapping
from itertools import pairwise
from typing import Annotated, Any, Literal

import pywt
from pydantic import Field, NonNegativeFloat, PositiveFloat, PositiveInt, field_validator

from myoproof.core.errors import InputError, unknown
from myoproof.core.params import validate
from myoproof.core.settings import Block

Seconds = Annotated[float, Field(gt=0, le=60)]
Amplitude = Annotated[float, Field(ge=1e-12, le=1e12)]
Edges = Annotated[tuple[NonNegativeFloat, ...], Field(min_length=2, max_length=257)]

NARROWEST_TEXTURE_HZ = 24


class Options(Block):
    zc_threshold: NonNegativeFloat = 0
    ssc_threshold: NonNegativeFloat = 0
    wamp_threshold: NonNegativeFloat = 0.01
    petrosian_counts: Literal["ssc", "zc"] = "ssc"
    ar_order: Annotated[int, Field(ge=1, le=100)] = 4
    renyi_alpha: Annotated[float, Field(gt=0, le=50)] = 2
    renyi_bins: Annotated[int, Field(ge=2, le=4096)] = 10
    renyi_per_width: bool = False
    entropy_order: Annotated[int, Field(ge=1, le=10)] = 2
    entropy_tolerance_sd: Annotated[float, Field(gt=0, le=10)] = 0.2
    entropy_reach_samples: Annotated[int, Field(ge=1, le=2**31)] = 2048
    spectrum_segment_s: Seconds = 0.25
    spectral_shape_low_hz: NonNegativeFloat = 10
    band_edges_hz: Edges = (10, 30, 60, 100, 150, 250, 500)
    snr_band_hz: tuple[NonNegativeFloat, PositiveFloat] = (20, 500)
    texture_band_hz: tuple[NonNegativeFloat, PositiveFloat] = (10, 250)
    texture_log: bool = True
    texture_segment_s: Seconds = 0.25
    texture_overlap: Annotated[float, Field(ge=0, le=0.95)] = 0.5
    texture_kaiser_beta: Annotated[float, Field(ge=0, le=50)] = 5
    wavelet: str = "db4"
    wavelet_level: PositiveInt = 4
    envelope_smoothing_s: Annotated[float, Field(ge=0.01, le=2)] = 0.1
    history_edges: Edges = (0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1)
    turn_threshold: Amplitude = 100
    small_turn_threshold: Amplitude = 25
    motor_unit_threshold: Amplitude = 50
    scattering_top_hz: Annotated[float, Field(ge=1)] = 3200
    scattering_octaves: Annotated[int, Field(ge=1, le=12)] = 8
    interference_octaves: Annotated[int, Field(ge=1, le=12)] = 6
    interference_epoch_s: Annotated[float, Field(ge=0.05, le=60)] = 0.5

    @field_validator("band_edges_hz", "snr_band_hz", "history_edges")
    @classmethod
    def _rising(cls, edges: tuple[float, ...]) -> tuple[float, ...]:
        if any(low >= high for low, high in pairwise(edges)):
            raise ValueError("Each edge must be above the one before it.")
        return edges

    @field_validator("history_edges")
    @classmethod
    def _within_the_window(cls, edges: tuple[float, ...]) -> tuple[float, ...]:
        if edges[-1] > 1:
            raise ValueError("Give shares of the window, from 0 at its end to 1 at its start.")
        return edges

    @field_validator("texture_band_hz")
    @classmethod
    def _wide(cls, band: tuple[float, float]) -> tuple[float, float]:
        if band[1] - band[0] < NARROWEST_TEXTURE_HZ:
            raise ValueError(f"Give [low, high], at least {NARROWEST_TEXTURE_HZ} Hz apart.")
        return band

    @field_validator("wavelet")
    @classmethod
    def _discrete(cls, wavelet: str) -> str:
        if wavelet not in pywt.wavelist(kind="discrete"):
            raise ValueError(unknown("wavelet", wavelet, pywt.wavelist(kind="discrete")))
        return wavelet


def check_options(given: Mapping[str, Any]) -> Options:
    """The given options over the defaults, or an InputError that names each wrong one."""
    for name in given:
        if name not in Options.model_fields:
            raise InputError(unknown("feature option", name, Options.model_fields))
    return validate(Options, dict(given), "feature options")
