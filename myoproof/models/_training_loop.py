"""The loop that trains any torch module, with early stopping."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from copy import deepcopy
from dataclasses import dataclass
from typing import NamedTuple

from myoproof.core.errors import InputError
from myoproof.models.optional_torch import one_thread, torch

_WARM_UP = 0.1
"""The share of the steps over which the learning rate rises."""
_BLOCK_ROWS = 512


class _Rows(NamedTuple):
    inputs: torch.Tensor
    targets: torch.Tensor


class _Curves(NamedTuple):
    training: list[float]
    validation: list[float]


@dataclass(frozen=True, eq=False)
class _Loop:
    """AdamW, at a rate that rises to `learning_rate` and then falls linearly to zero."""

    loss: Callable[[torch.Tensor, torch.Tensor], torch.Tensor]
    augment: Callable[[torch.Tensor], torch.Tensor]
    epochs: int
    min_steps: int
    """Few rows get more epochs, so that there are at least this many batches."""
    batch_size: int
    learning_rate: float
    weight_decay: float
    patience: int
    max_rows: int | None
    device: torch.device

    def run(self, module: torch.nn.Module, training: _Rows, held_out: _Rows | None) -> _Curves:
        """Train in place. With rows `held_out`, keep the epoch whose loss on them was least."""
        weights = [each for each in module.to(self.device).parameters() if each.requires_grad]
        if not weights:
            raise InputError("The network has no weights to train. Give it a layer that has some.")
        optimiser = torch.optim.AdamW(weights, weight_decay=self.weight_decay, fused=True)
        count = min(len(training.inputs), self.max_rows or len(training.inputs))
        batches = math.ceil(count / self.batch_size)
        epochs = max(self.epochs, math.ceil(self.min_steps / batches))
        shares = ((step + 0.5) / (epochs * batches) for step in range(epochs * batches))
        losses, checks, kept, best = [], [], 0, None
        for epoch in range(1, epochs + 1):
            module.train()
            total = 0.0
            for batch in torch.randperm(len(training.inputs))[:count].tensor_split(batches):
                done = next(shares)
                rate = self.learning_rate * min(done / _WARM_UP, (1 - done) / (1 - _WARM_UP))
                optimiser.param_groups[0]["lr"] = rate
                inputs, targets = (each[batch].to(self.device) for each in training)
                loss = self.loss(module(self.augment(inputs)), targets).mean()
                optimiser.zero_grad()
                loss.backward()
                optimiser.step()
                total += loss.item() * len(batch)
            if not math.isfinite(total):
                raise InputError("The network diverged. Lower learning_rate, or set `scale: true`.")
            losses.append(total / count)
            if held_out is None:
                continue
            checks.append(self._mean_loss(module.eval(), held_out))
            if best is None or checks[-1] < checks[kept - 1]:
                kept, best = epoch, deepcopy(module.state_dict())
            elif epoch - kept >= self.patience:
                break
        if best is not None:
            module.load_state_dict(best)
        module.eval().cpu()
        return _Curves(losses, checks)

    def _mean_loss(self, module: torch.nn.Module, rows: _Rows) -> float:
        blocks = zip(*(each.split(_BLOCK_ROWS) for each in rows), strict=True)
        with torch.no_grad():
            losses = [self.loss(module(x.to(self.device)), y.to(self.device)) for x, y in blocks]
        return torch.cat(losses).mean().item()


def _device_named(name: str) -> torch.device:
    found = torch.accelerator.current_accelerator(check_available=True)
    if name.startswith("auto"):
        return found or torch.device("cpu")
    device = torch.device(name)
    is_there = found and found.type == device.type
    if device.type == "cpu" or (
        is_there and (device.index or 0) < torch.accelerator.device_count()
    ):
        return device
    raise InputError(f"torch finds no device {name} here. Set `device: auto`.")


@contextmanager
def _seeded(seed: int, device: torch.device) -> Iterator[None]:
    """Every draw follows from the seed, and the caller's generators are left as they were."""
    gpus: list[int] | None = [] if device.type == "cpu" else None
    with torch.random.fork_rng(devices=gpus), one_thread(), torch.enable_grad():
        (torch.manual_seed if gpus is None else torch.default_generator.manual_seed)(seed)
        yield
