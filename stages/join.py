"""Make one data set of two, so that a study can train on one and test on the other."""

from myoproof.core import paths
from myoproof.core.params import Params
from myoproof.datasets import joined
from stages import run


def main(params: Params, name: str) -> None:
    settings = params.join[name]
    parts = {each: paths.of_dataset(each).ingested for each in (settings.first, settings.second)}
    joined.take(parts, settings.labels, paths.of_dataset(name).raw)


if __name__ == "__main__":
    run(main, "join")
