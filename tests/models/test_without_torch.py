import subprocess
import sys

import pytest

SCRIPT = """
import sys
from importlib.abc import MetaPathFinder


class NoTorch(MetaPathFinder):
    def find_spec(self, name, path, target=None):
        if name == "torch":
            raise ModuleNotFoundError(name=name)


sys.meta_path.insert(0, NoTorch())
from sklearn.datasets import make_blobs
from myoproof.core.errors import one_message
from myoproof.models import catalog

X, y = make_blobs(60, 24, centers=2, random_state=0)
for name in ("cnn", "pattern_net"):
    print(catalog.build(name, {}, seed=0, channels=1).fit(X, y).score(X, y))
with one_message():
    catalog.build("network", {}, seed=0, channels=1)
"""


@pytest.mark.slow
def test_the_papers_networks_train_without_torch_and_any_other_says_how_to_get_it(root):
    done = subprocess.run([sys.executable, "-c", SCRIPT], cwd=root, capture_output=True, text=True)
    assert [float(score) > 0.9 for score in done.stdout.split()] == [True, True], done.stderr
    assert "pip install torch" in done.stderr and "Traceback" not in done.stderr
