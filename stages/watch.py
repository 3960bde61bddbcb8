"""Link to a cohort's files, so that DVC sees a change to them. A public data set needs no links."""

from myoproof.core.params import Params
from stages import run
from stages._watched import watch


def main(params: Params, name: str) -> None:
    watch(params, name)


if __name__ == "__main__":
    run(main, "datasets")
