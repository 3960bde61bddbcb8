import subprocess
import sys

import numpy as np
import pytest

from myoproof.core.errors import InputError
from myoproof.models import cnn, cnn_in_numpy
from myoproof.models.cnn import ConvolutionalNetwork
from myoproof.models.cnn_in_numpy import Adam, _Pass
from myoproof.models.forward import image_patches
from myoproof.models.frozen import freeze


def bumps(rows, channels, width=50):
    """Noise with a bump whose place gives the class."""
    y = np.arange(rows) % 3
    images = np.random.default_rng(0).normal(size=(rows, channels, width))
    images[:, -1] += 2.5 * (np.arange(width) * 3 // width == y[:, None])
    return images.reshape(rows, -1), y


@pytest.mark.parametrize(
    ("channels", "width", "padding", "pool"),
    [(4, 50, (1, 1, 1, 1), (2, 2)), (1, 50, (1, 1, 1, 2), (1, 2)), (5, 7, (1, 2, 1, 2), (2, 2))],
)
def test_the_forward_pass_equals_torchs_layers(torch, channels, width, padding, pool):
    X, y = bumps(30, channels, width)
    model = ConvolutionalNetwork(channels, epochs=3).fit(X, y)
    arrays = {name: torch.tensor(array) for name, array in freeze(model).arrays.items()}
    images = torch.nn.functional.pad(torch.tensor(X).view(30, 1, channels, width), padding)
    filters = arrays["filters"].T.reshape(-1, 1, 4, 4)
    maps = torch.nn.functional.conv2d(images, filters, arrays["filter_bias"], stride=2).relu()
    pooled = torch.nn.functional.max_pool2d(maps, pool, stride=1).permute(0, 2, 3, 1).flatten(1)
    expected = (pooled @ arrays["weights"] + arrays["bias"]).softmax(1)
    np.testing.assert_allclose(model.predict_proba(X), expected, atol=1e-12)


@pytest.mark.parametrize(("channels", "width"), [(4, 50), (1, 50), (7, 7), (1, 2)])
def test_the_written_out_gradient_equals_autograds(torch, channels, width):
    X, y = bumps(30, channels, width)
    arrays = freeze(ConvolutionalNetwork(channels, epochs=1).fit(X, y)).arrays
    patches = image_patches(X, channels)
    loss, gradients = _Pass(arrays, patches).backward(np.eye(3)[y])
    weights = {name: torch.tensor(array, requires_grad=True) for name, array in arrays.items()}
    maps = (torch.tensor(patches) @ weights["filters"] + weights["filter_bias"]).relu()
    pool = [min(2, side) for side in maps.shape[1:3]]
    pooled = torch.nn.functional.max_pool2d(maps.permute(0, 3, 1, 2), pool, stride=1)
    scores = pooled.permute(0, 2, 3, 1).flatten(1) @ weights["weights"]
    expected = torch.nn.functional.cross_entropy(
        scores - scores.mean(0) + weights["bias"], torch.tensor(y)
    )
    expected.backward()
    assert loss == pytest.approx(expected.item())
    for name, value in weights.items():
        np.testing.assert_allclose(gradients[name], value.grad, atol=1e-12)


@pytest.mark.parametrize("channels", [1, 4])
def test_it_converges_and_finds_the_bump_in_new_rows(channels):
    X, y = bumps(400, channels)
    model = ConvolutionalNetwork(channels).fit(X[:250], y[:250])
    assert model.loss_curve_[-1] < 0.02
    assert model.score(X[250:], y[250:]) > 0.95


def test_on_rows_that_say_nothing_it_learns_the_class_shares():
    y = np.arange(400) % 4 == 0
    model = ConvolutionalNetwork().fit(np.ones((400, 8)), y)
    assert model.predict_proba(np.ones((1, 8)))[0, 1] == pytest.approx(0.25, abs=0.03)


def test_adam_follows_its_published_update(torch):
    value = torch.tensor([1.0, -2.0], dtype=torch.float64, requires_grad=True)
    adam, expected, mean, square = Adam([value]), np.array([1.0, -2.0]), 0, 0
    for step in range(1, 6):
        adam.step((value**4).sum(), 0.1)
        gradient = 4 * expected**3
        mean, square = 0.9 * mean + 0.1 * gradient, 0.999 * square + 0.001 * gradient**2
        expected -= 0.1 * mean / (1 - 0.9**step) / (np.sqrt(square / (1 - 0.999**step)) + 1e-8)
    np.testing.assert_allclose(value.detach(), expected, rtol=1e-12)


def test_columns_that_make_no_image_are_refused():
    with pytest.raises(InputError, match="50 features out as 4 equal channels"):
        ConvolutionalNetwork(4).fit(*bumps(9, 1))


@pytest.mark.parametrize("in_numpy", [False, True])
def test_divergence_is_reported(monkeypatch, in_numpy):
    if in_numpy:
        monkeypatch.setattr(cnn, "_train_all", cnn_in_numpy._train_all)
    with pytest.raises(InputError, match="learning_rate"):
        ConvolutionalNetwork(learning_rate=1e30).fit(*bumps(9, 1))


def assert_alike(found, expected):
    np.testing.assert_allclose(found.loss_curve_, expected.loss_curve_, rtol=1e-4, atol=1e-6)
    for name, array in freeze(expected).arrays.items():
        np.testing.assert_allclose(freeze(found).arrays[name], array, atol=1e-3)


@pytest.mark.parametrize(("channels", "width"), [(4, 50), (1, 50), (7, 7), (1, 2)])
def test_torch_takes_the_steps_of_the_written_out_training(torch, monkeypatch, channels, width):
    X, y = bumps(50, channels, width)
    in_torch = ConvolutionalNetwork(channels, epochs=3, batch_size=16).fit(X, y)
    monkeypatch.setattr(cnn, "_train_all", cnn_in_numpy._train_all)
    assert_alike(in_torch, ConvolutionalNetwork(channels, epochs=3, batch_size=16).fit(X, y))


def test_networks_that_train_side_by_side_learn_what_each_would_alone():
    X, y = bumps(90, 2)
    chosen = [slice(49), slice(30, 90), slice(5, 25), y > 0, slice(20, 75)]
    model = ConvolutionalNetwork(2, epochs=3, batch_size=16)
    together = model._fitted_on_each([(X[rows], y[rows]) for rows in chosen])
    for found, rows in zip(together, chosen, strict=True):
        assert_alike(found, model.fit(X[rows], y[rows]))
        assert found.classes_.tolist() == model.classes_.tolist()


def test_a_fit_leaves_torchs_generator_and_threads_as_they_were(torch):
    before = torch.get_rng_state().tolist(), torch.get_num_threads()
    with torch.no_grad():
        ConvolutionalNetwork(epochs=1).fit(*bumps(9, 1))
    assert (torch.get_rng_state().tolist(), torch.get_num_threads()) == before


IMPORTS = """
import sys
from myoproof.models.cnn import ConvolutionalNetwork
print("torch" in sys.modules)
ConvolutionalNetwork(epochs=1).fit([[0, 1], [1, 0]], [0, 1])
print("torch" in sys.modules, "torch._dynamo" in sys.modules)
"""


@pytest.mark.slow
def test_only_a_fit_imports_torch_and_it_leaves_out_the_slow_compiler(torch, root):
    done = subprocess.run([sys.executable, "-c", IMPORTS], cwd=root, capture_output=True, text=True)
    assert done.stdout.split() == ["False", "True", "False"], done.stderr
