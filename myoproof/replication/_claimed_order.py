"""What a paper says of which method is the better one."""

from myoproof.core.settings import Block


class Order(Block):
    """A claim that some classifiers beat others."""

    tiers: list[list[str]]
    """Best first."""
    notes: list[str] = []
