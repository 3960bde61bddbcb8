import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from ruamel.yaml import YAML

from myoproof.workspace.create import read_commented, write_params

BLOCK_OF = {"study": "models", "like": "studies", "preprocess": "studies"}


@pytest.fixture(scope="session")
def code_blocks(root):
    def of(page):
        text = (root / "docs" / page).read_text(encoding="utf-8")
        return re.findall(r"^```(\w+)\n(.*?)^```", text, re.M | re.S)

    return of


@pytest.fixture(scope="session")
def follow(code_blocks):
    """Do to a workspace what a page says: save each named file, and add each block of params."""

    def apply(page, folder):
        params = read_commented(folder / "params.yaml")
        for _, code in code_blocks(page):
            if named := re.match(r"# (\S+/\S+)\n", code):
                (folder / named[1]).write_text(code, encoding="utf-8")
                continue
            for name, entry in YAML().load(code).items():
                (block,) = {BLOCK_OF[key] for key in entry if key in BLOCK_OF}
                params[block][name] = entry
        write_params(folder / "params.yaml", params)

    return apply


@pytest.fixture(scope="session")
def dvc(root):
    environment = os.environ | {
        "PATH": os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]]),
        "MYOPROOF_MIRROR": os.environ.get("MYOPROOF_MIRROR", str(root.parent / "shared/data")),
    }

    def run(folder, *words):
        """The stages that ran."""
        command = [sys.executable, "-m", "dvc", *words]
        done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
        return set(re.findall(r"Running stage '(.+)'", done.stdout))

    return run
