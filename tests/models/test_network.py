"""`classifier: network`, on signals whose truth is known."""

import json

import hypothesis
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.metrics import log_loss, r2_score

from myoproof.core.classifier_settings import _ARCHITECTURES, import_paths
from myoproof.core.errors import InputError
from myoproof.models._stopping_rows import _stopping_rows
from myoproof.models.catalog import build, check
from myoproof.models.frozen import Frozen, freeze

torch = pytest.importorskip("torch")

from myoproof.models._augmentation import _Augmentation, _turned  # noqa: E402
from myoproof.models._training_loop import _device_named  # noqa: E402
from myoproof.models.network_architectures import _TemporalConvolutions  # noqa: E402

QUICK = {"epochs": 1, "min_steps": 60, "learning_rate": 0.02, "validation": 0, "batch_size": 32}
CONVOLUTIONAL = ["cnn", "tcn", "conv_lstm"]


def network(channels=4, windows=True, numbers=False, seed=0, **settings):
    size = {} if "." in settings.get("architecture", "") else {"width": 8}
    shape = {"channels": channels, "windows": windows, "numbers": numbers}
    return build("network", QUICK | size | settings, seed=seed, **shape)


def bursts(rows, seed, turn=0, channels=4, classes=(0, 2)):
    """White noise, in which the channel of the row's class is three times as large."""
    rng = np.random.default_rng(seed)
    y = rng.choice(classes, rows)
    gains = 1 + 2 * np.eye(channels)[(y + turn) % channels]
    return (gains[..., None] * rng.standard_normal((rows, channels, 64))).reshape(rows, -1), y


@pytest.mark.parametrize("architecture", CONVOLUTIONAL)
def test_each_convolutional_network_finds_the_active_channel_in_raw_noise(architecture):
    assert network(architecture=architecture).fit(*bursts(200, 0)).score(*bursts(200, 1)) > 0.95


@pytest.mark.parametrize("architecture", _ARCHITECTURES)
def test_each_architecture_learns_two_numbers_from_features_and_is_stored_plainly(architecture):
    X = np.random.default_rng(0).standard_normal((400, 6))
    y = np.c_[500 + 40 * X[:, 2], -30 * X[:, 5]]
    fitted = network(2, False, True, architecture=architecture, min_steps=150).fit(X[:300], y[:300])
    assert r2_score(y[300:], fitted.predict(X[300:])) > 0.8
    frozen = freeze(fitted)
    assert not frozen.pickled_parts()
    assert all(array.dtype.kind in "fi" for array in frozen.arrays.values())
    again = Frozen(frozen.kind, json.loads(json.dumps(frozen.facts)), frozen.arrays)
    singly = np.vstack([again.probabilities(row[None]) for row in X[:5]])
    np.testing.assert_allclose(singly, fitted.predict(X[:5]), atol=1e-3)


@hypothesis.settings(max_examples=30)
@given(samples=st.integers(1, 400), changed=st.floats(0, 1))
def test_the_tcn_sees_its_whole_window_and_no_frame_sees_a_later_sample(samples, changed):
    with torch.random.fork_rng(devices=[]):
        torch.manual_seed(0)
        module, x = _TemporalConvolutions(2, samples, 3, 16, 0).eval(), torch.randn(1, 2, samples)
    frames, first = module.frames, int(changed * (samples - 1))
    step = 4 * frames.steps if frames.is_filtered else 1
    ends = samples - step * np.arange(frames.count)[::-1]
    later = x.clone()
    later[..., first:] += 5
    differs = (module.sequence(x) != module.sequence(later)).any(dim=1)[0].numpy()
    assert not differs[ends <= first].any() and differs[-1]
    earliest = x.clone()
    earliest[..., : ends[0]] *= 9
    assert (module(x) != module(earliest)).any()


def test_training_stops_early_and_keeps_the_epoch_that_did_best_on_the_held_out_people():
    rng = np.random.default_rng(0)
    X, y, people = rng.standard_normal((240, 20)), np.arange(240) % 2, np.arange(240) // 20
    settings = {"epochs": 50, "patience": 3, "validation": 0.25, "balanced": False}
    fitted = network(1, False, **settings).fit(X, y, groups=people)
    held, curve = _stopping_rows(people, y, 0.25, 0), fitted.validation_curve_
    assert len(np.unique(people[held])) == 3
    assert len(curve) == np.argmin(curve) + 1 + 3 < 50
    assert log_loss(y[held], fitted.predict_proba(X[held])) == pytest.approx(min(curve), rel=1e-4)
    # The held-out people only choose the epoch.
    one_epoch = network(1, False, **settings | {"epochs": 1, "min_steps": 1})
    before = one_epoch.fit(X, y, groups=people).predict_proba(X)
    assert (before == one_epoch.fit(X + held[:, None], y, groups=people).predict_proba(X)).all()


@given(st.lists(st.tuples(st.integers(0, 11), st.integers(0, 2)), min_size=1), st.floats(0, 0.5))
def test_those_held_out_are_whole_people_and_leave_every_class_on_both_sides(rows, share):
    people, labels = np.array(rows).T
    labels = np.unique(labels, return_inverse=True)[1]
    held = _stopping_rows(people, labels, share, 0)
    assert not set(people[held]) & set(people[~held])
    for label in np.unique(labels) if held.any() else ():
        assert label in labels[held] and len(set(people[~held & (labels == label)])) >= 2


@pytest.mark.parametrize(("balanced", "expected"), [(True, 0.5), (False, 0.1)])
def test_with_no_signal_class_weights_decide_between_a_half_and_the_prevalence(balanced, expected):
    X, y = np.zeros((200, 1)), (np.arange(200) < 20).astype(int)
    fitted = network(1, False, balanced=balanced, batch_size=200, dropout=0.0).fit(X, y)
    assert fitted.predict_proba(X[:1])[0, 1] == pytest.approx(expected, abs=0.03)


def test_a_whole_turn_rolls_the_channels_and_a_part_of_one_keeps_their_power():
    np.testing.assert_allclose(_turned(torch.tensor([-2.0]), 5)[0], np.roll(np.eye(5), -2, axis=0))
    partly = _turned(torch.tensor([0.3]), 5)[0].numpy()
    np.testing.assert_allclose(partly[0] ** 2, [0.7, 0, 0, 0, 0.3], atol=1e-6)


def test_gain_scales_the_signal_from_before_it_was_standardised_and_noise_has_its_sd():
    centre, spread, rows = np.full(6, 10.0), np.full(6, 2.0), torch.ones(4000, 6)
    with torch.random.fork_rng(devices=[]):
        torch.manual_seed(0)
        scaled = _Augmentation(0.2, 0, 0, 2, centre, spread)(rows).numpy()
        noisy = _Augmentation(0, 0.5, 0, 2, centre, spread)(rows).numpy()
    logs = np.log((scaled * 2 + 10) / 12)
    np.testing.assert_allclose(logs[:, 0], logs[:, 2], atol=1e-5)
    np.testing.assert_allclose(np.cov(logs[:, [0, 3]].T), [[0.08, 0.04], [0.04, 0.08]], atol=0.008)
    assert noisy.std() == pytest.approx(0.5, abs=0.02)


def test_training_with_rotation_survives_an_armband_that_is_turned_by_one_electrode():
    ring = {"channels": 8, "classes": (0, 4)}

    def confidence(rotation):
        X, y = bursts(200, 1, turn=1, **ring)
        fitted = network(8, rotation=rotation, min_steps=100).fit(*bursts(200, 0, **ring))
        return fitted.predict_proba(X)[np.arange(200), y // 4].mean()

    assert confidence(0.0) < 0.8 and confidence(1.2) > 0.95


def test_fine_tuning_learns_a_new_person_and_leaves_the_pretrained_network_as_it_was():
    pretrained, tested = network(adapt_learning_rate=0.02).fit(*bursts(200, 0)), bursts(200, 2, 2)
    assert pretrained.adapted(*bursts(40, 1, turn=2)).score(*tested) > 0.9
    assert pretrained.score(*tested) < 0.1


def test_the_seed_alone_decides_and_torchs_generator_and_threads_are_left_alone():
    before, (X, y) = (torch.get_rng_state(), torch.get_num_threads()), bursts(40, 0)
    settings = {"min_steps": 4, "gain": 0.1, "noise": 0.1, "rotation": 1.0}
    first, again, other = (
        network(seed=s, **settings).fit(X, y).predict_proba(X) for s in (1, 1, 2)
    )
    assert first.tobytes() == again.tobytes() != other.tobytes()
    assert (before[0] == torch.get_rng_state()).all() and before[1] == torch.get_num_threads()


MODULES = """
from torch import nn

def lazy(outputs, hidden=4):
    return nn.Sequential(nn.LazyConv1d(hidden, 1), nn.ReLU(), nn.Flatten(), nn.LazyLinear(outputs))

def too_wide(outputs):
    return nn.Sequential(nn.Flatten(), nn.LazyLinear(outputs + 1))

def of_features(columns, outputs):
    return nn.Linear(columns, outputs)

def nothing():
    return 3
"""


def test_a_module_of_ones_own_gets_its_sizes_and_options_and_is_named_as_needing_trust(with_custom):
    with with_custom(nets=MODULES):
        fitted = network(architecture="custom.nets.lazy", options={"hidden": 8}).fit(
            *bursts(600, 0)
        )
        assert fitted.score(*bursts(200, 1)) > 0.9
    assert fitted.frozen_.arrays["body.0.weight"].shape == (8, 4, 1)
    assert fitted.frozen_.pickled_parts() == ["custom.nets.lazy"]
    model = {
        "classifier": "network",
        "settings": {},
        "tune": {"architecture": ["tcn", "custom.a.B"]},
    }
    assert import_paths(model) == ["custom.a.B"]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"architecture": "custom.nets.too_wide"}, r"with \(2, 3\).* which here is \(2, 2\)"),
        ({"architecture": "custom.nets.of_features"}, "columns.* raw windows.* channels, samples"),
        ({"architecture": "custom.nets.nothing"}, "no torch.nn.Module"),
        ({"architecture": "custom.nets.lazy", "options": {"hiden": 2}}, "hidden"),
        ({"windows": False, "gain": 0.1}, "is given features"),
        ({"channels": 2, "rotation": 1.0}, "three or more channels"),
        ({"architecture": "mlp", "learning_rate": 1e20}, "diverged"),
        ({"device": "cuda:99"}, "no device cuda:99"),
    ],
)
def test_a_network_that_cannot_train_says_why(with_custom, settings, message):
    with with_custom(nets=MODULES), pytest.raises(InputError, match=message):
        network(**settings).fit(*bursts(40, 0))


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"architecture": "tnc"}, "tcn"),
        ({"options": {"hidden": 3}}, "module of your own"),
        ({"architecture": "custom.nets.Tiny", "width": 3}, "under options"),
        ({"device": "gpu"}, "device"),
    ],
)
def test_a_wrong_setting_is_refused_before_any_training(settings, message):
    with pytest.raises(InputError, match=message):
        check("network", settings)


def test_auto_takes_the_accelerator_that_torch_finds(monkeypatch):
    for found, expected in ((None, "cpu"), (torch.device("cuda"), "cuda")):
        monkeypatch.setattr(
            torch.accelerator, "current_accelerator", lambda found=found, **_: found
        )
        assert (_device_named("auto").type, _device_named("cpu").type) == (expected, "cpu")
