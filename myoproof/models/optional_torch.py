"""torch, which is installed with myoproof except where it has no wheel."""

from collections.abc import Iterator
from contextlib import contextmanager

from myoproof.core.errors import InputError


class _NoTorchError(ModuleNotFoundError, InputError):
    """A program can catch it as a failed import, and a command prints it as one message."""


try:
    import torch
except ModuleNotFoundError as missing:
    if missing.name != "torch":
        raise
    raise _NoTorchError(
        "This needs torch, which is not installed. Run `pip install torch`. Where torch has no "
        "wheel, as on an Intel Mac, use a classifier other than `network`. See docs/install.md.",
        name="torch",
    ) from None

__all__ = ["one_thread", "torch"]


@contextmanager
def one_thread() -> Iterator[None]:
    """Keep torch on one thread, since another number of threads would sum in another order."""
    before = torch.get_num_threads()
    torch.set_num_threads(1)
    try:
        yield
    finally:
        torch.set_num_threads(before)
