import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from numpy.lib.stride_tricks import sliding_window_view

import myoproof
from myoproof.core.errors import InputError
from myoproof.features import Column, check_options, expand, extract_features, tabulate
from myoproof.features.feature_names import FEATURES, PRESETS

ALL = [name for name in FEATURES if name != "raw"]  # Its columns follow the length.
RATE_HZ = 8000
NOISE = np.random.default_rng(0).normal(0, 100, size=(5, 3, 400))
NO_SHORTEST = [n for n in ALL if n not in {"yule_walker", "burg", "cepstrum", "wavelet_energy"}]


def test_columns_run_by_feature_then_channel_then_part():
    windows = np.array([[[1, -2, 3, 0], [10, 20, -30, 5]]])
    values, columns = tabulate(windows, ["max", "burg", "min"], 1000, ["RF", "BF"], {"ar_order": 2})
    assert columns == [
        Column("max", "RF", ""),
        Column("max", "BF", ""),
        *(Column("burg", channel, part) for channel in ("RF", "BF") for part in ("a1", "a2")),
        Column("min", "RF", ""),
        Column("min", "BF", ""),
    ]
    second = myoproof.extract_features(windows[:, 1:], ["burg"], 1000, ar_order=2)[0]
    assert values[0, [0, 1, 4, 5, 6, 7]].tolist() == [3, 20, *second, -2, -30]


def test_a_feature_of_pairs_names_both_channels_and_has_no_column_for_one():
    _, columns = tabulate(NOISE, ["coordination"], 1000, ["RF", "BF", "VM"], {})
    assert list(dict.fromkeys(c.channel for c in columns)) == ["RF+BF", "RF+VM", "BF+VM"]
    assert extract_features(NOISE[:, :1], ["coordination", "mav"], 1000).shape == (5, 1)


def test_presets_expand_in_place_and_a_feature_appears_once():
    assert expand(["rms", "hudgins", "wl", "sd"]) == ["rms", "mav", "wl", "zc", "ssc", "sd"]
    assert expand("mav") == ["mav"]
    assert set(expand(PRESETS)) <= set(FEATURES)


@pytest.mark.parametrize("dtype", [np.int16, np.uint8, np.int64, np.float16, np.float32, ">f8"])
@pytest.mark.slow
def test_any_number_type_and_stride_gives_the_values_of_its_float64_copy(dtype):
    signals = np.random.default_rng(1).integers(0, 250, size=(2, 900)).astype(dtype)
    view = sliding_window_view(signals, 300, axis=1)[:, ::200, ::-1].swapaxes(0, 1)
    values = extract_features(view, ALL, RATE_HZ)
    assert values.dtype == np.float64
    np.testing.assert_array_equal(values, extract_features(view.astype(float), ALL, RATE_HZ))


def test_a_window_has_the_same_values_alone_in_any_batch_and_on_any_thread(monkeypatch):
    monkeypatch.setattr("myoproof.features.extraction.BATCH_SAMPLES", 2 * NOISE[0].size)
    with ThreadPoolExecutor(3) as pool:
        alone = list(pool.map(lambda one: extract_features(one[None], ALL, RATE_HZ), NOISE))
    together = extract_features(NOISE, ALL, RATE_HZ)
    np.testing.assert_allclose(np.vstack(alone), together, rtol=1e-11, atol=1e-11)


def test_the_callers_windows_stay_unchanged_and_writable():
    windows = NOISE.copy()
    extract_features(windows, ALL, RATE_HZ)
    assert windows.flags.writeable
    np.testing.assert_array_equal(windows, NOISE)


def test_the_columns_depend_on_neither_length_nor_content_nor_rate():
    cases = [(NOISE, 8000), (np.zeros((1, 3, 9001)), 23437.5), (NOISE[:0], 8000)]
    tables = [tabulate(windows, ALL, rate_hz, "abc", {}) for windows, rate_hz in cases]
    assert tables[0][1] == tables[1][1] == tables[2][1]
    assert len(set(tables[0][1])) == len(tables[0][1])
    assert tables[2][0].shape == (0, len(tables[0][1]))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("level", [0, 0.1, -1e30, 1e-300])
@pytest.mark.parametrize("length", [1, 2, 3, 7, 112, 3000])
def test_flat_windows_and_lone_spikes_give_finite_values(level, length):
    windows = np.full((2, 2, length), float(level))
    windows[1, 0, length // 2] += 1000
    names = ALL if length > 100 else NO_SHORTEST
    assert np.isfinite(extract_features(windows, names, RATE_HZ)).all()


@pytest.mark.filterwarnings("error")
@given(
    arrays(
        float,
        st.tuples(st.just(1), st.integers(1, 3), st.integers(8, 200)),
        elements=st.floats(-1e38, 1e38),
    ),
    st.sampled_from([3, 50, 1000, 24000]),
)
def test_any_finite_window_at_any_rate_gives_finite_values(windows, rate_hz):
    options = {"wavelet": "haar", "wavelet_level": 2, "scattering_top_hz": rate_hz / 3}
    options |= {"band_edges_hz": [0, 1, 2], "texture_band_hz": [0, 24], "spectral_shape_low_hz": 1}
    options["snr_band_hz"] = [1, 500]
    names = [name for name in ALL if name != "texture" or rate_hz > 48]
    assert np.isfinite(extract_features(windows, names, rate_hz, **options)).all()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"names": ["mavv"]}, "Unknown feature 'mavv'. Did you mean 'mav'?"),
        ({"names": None}, "Unknown feature 'None'"),
        ({"names": []}, "No feature is named"),
        ({"ar_ordr": 2}, "Unknown feature option 'ar_ordr'. Did you mean 'ar_order'?"),
        ({"ar_order": 0}, "ar_order: Input should be greater than or equal to 1, not 0"),
        ({"ar_order": 2.5, "renyi_bins": 1}, "renyi_bins: Input should be greater"),
        ({"wamp_threshold": float("nan")}, "wamp_threshold: Input should be a finite"),
        ({"band_edges_hz": [50, 20]}, "Each edge must be above"),
        ({"texture_band_hz": [250, 10]}, "texture_band_hz: Give [low, high]"),
        ({"wavelet": "db44"}, "Did you mean 'db4'?"),
        ({"names": ["burg"], "windows": NOISE[..., :4]}, "ar_order is 4, but the windows have"),
        ({"names": ["wavelet_energy"], "wavelet_level": 9}, "allow db4 only 5 levels"),
        ({"names": ["texture"], "rate_hz": 200}, "texture_band_hz asks for 249 Hz"),
        ({"names": ["band_power"], "rate_hz": 200}, "band_edges_hz asks for 250 Hz"),
        ({"names": ["scattering"]}, "scattering_top_hz asks for 3200 Hz"),
        ({"rate_hz": 0}, "rate_hz is 0"),
        ({"rate_hz": None}, "rate_hz is None"),
        ({"windows": NOISE[0]}, "the shape (3, 400)"),
        ({"windows": NOISE[..., :0]}, "the shape (5, 3, 0)"),
        ({"windows": [[[1, 2]], [[1]]]}, "differ in shape"),
        ({"windows": NOISE + 0j}, "hold complex128"),
        ({"windows": [[[1, 2]], [[1, np.nan]]]}, "Sample 1 of channel 0 in window 1 is nan"),
        ({"windows": [[[-1e200, 2]]]}, "is -1e+200"),
        ({"windows": [[[np.inf, 2]]], "names": ["zc"]}, "is inf"),
        ({"windows": [[[1, np.nan, 2]]], "names": ["renyi"]}, "is nan"),
    ],
)
def test_bad_input_is_refused_by_name(change, message):
    with pytest.raises(InputError, match=re.escape(message)):
        extract_features(**{"windows": NOISE, "names": ["mav"], "rate_hz": 1000} | change)


def test_too_few_channel_names_are_refused():
    with pytest.raises(InputError, match="3 channels, but 1 are named"):
        tabulate(NOISE, ["mav"], 1000, ["RF"], {})


def test_features_without_a_kernel_do_not_import_numba(root):
    code = (
        "import sys, numpy, myoproof;"
        "myoproof.extract_features(numpy.ones((1, 2, 500)), ['texture', 'rhythm'], 1000);"
        "print('numba' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", code], cwd=root).strip() == b"False"


def test_the_manual_lists_every_feature_preset_and_option(root):
    manual = (root / "docs" / "features.md").read_text(encoding="utf-8")
    names = [*FEATURES, *PRESETS, *check_options({}).model_dump()]
    assert [name for name in names if f"`{name}`" not in manual] == []
