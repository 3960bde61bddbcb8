"""The activity paper's network as a torch module, and its training.

On batches this small, torch's cost for each operation is most of the time. So the networks of
several folds can share the operations, as a first axis of every tensor. They share nothing else.
"""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from myoproof.models.cnn_schedule import ADAM_BETAS, ADAM_EPSILON, Weights, _Trained, _Training
from myoproof.models.forward import image_patches, pool_shape
from myoproof.models.optional_torch import one_thread, torch

# isort: split
from torch import Tensor, nn
from torch.optim.adam import adam

_PADDING, _ONE, _FIRST_COLUMN = 0, 1, 2
"""The places in a row, once `_extended` has put a zero and a one before it."""


class _PaperNetworks(nn.Module):
    """Convolution, ReLU, max pooling and a dense layer, for each of several starting weights.

    The input is (networks, columns, rows), with the columns of `_extended`. The rows come last
    since torch is far quicker along many rows than along a few filters or classes.
    """

    def __init__(self, starts: Sequence[Weights], columns: int, channels: int) -> None:
        super().__init__()
        seen = image_patches(np.arange(columns)[None] + _FIRST_COLUMN, channels)
        # A weight that only ever meets padding has no gradient, and needs no work.
        self._is_used = (seen != _PADDING).any(axis=(0, 1, 2))
        self._corners = _pool_corners(seen[..., self._is_used])
        self._starts = starts
        filters = [np.vstack([s["filters"][self._is_used], s["filter_bias"]]).T for s in starts]
        count = len(filters[0])
        # The stored weights are by pool and then by filter, and the maps here the other way round.
        dense = [s["weights"].reshape(-1, count, len(s["bias"])).T for s in starts]
        self.filters = _parameter(filters)
        self.dense = _parameter([each.reshape(len(each), -1) for each in dense])
        self.bias = _parameter([start["bias"][:, None] for start in starts])

    def forward(self, images: Tensor, shares: Tensor) -> Tensor:
        """The logits as (networks, classes, rows). `shares` is each row's weight in its batch."""
        scores = self.scores(images)
        # The ReLUs' outputs share a large mean, which stalls descent unless it is removed.
        return scores + self.bias.baddbmm(scores, shares.unsqueeze(2), alpha=-1)

    def scores(self, images: Tensor) -> Tensor:
        """The dense layer's output before its bias.

        As max(a, b) = relu(a - b) + b, the pooled ReLU of two neighbours is relu(relu(a - b) + b),
        and likewise for four. That is far quicker than `conv2d` and `max_pool2d`.
        """
        filters, (networks, _, rows) = self.filters, images.shape
        first, *others = (
            images.index_select(1, corner).view(networks, filters.shape[2], -1)
            for corner in self._corners
        )
        for this, following in zip([first, *others], others, strict=False):
            this -= following
        pooled = filters.bmm(first).relu_()
        for patches in others:
            pooled = pooled.baddbmm(filters, patches).relu_()
        return self.dense.bmm(pooled.view(networks, -1, rows))

    @torch.no_grad()
    def stored(self, at: int, mean: Tensor) -> Weights:
        """One network as the kind `convolution` has it, where `mean` is that of its scores."""
        learnt, filters = self.filters[at].numpy().T, self._starts[at]["filters"].copy()
        filters[self._is_used] = learnt[:-1]
        dense = self.dense[at].numpy().reshape(len(mean), filters.shape[1], -1)
        return {
            "filters": filters,
            "filter_bias": learnt[-1],
            "weights": dense.T.reshape(-1, len(mean)),
            "bias": (self.bias[at, :, 0] - mean).numpy(),
        }


def _parameter(arrays: Sequence[np.ndarray]) -> nn.Parameter:
    return nn.Parameter(torch.from_numpy(np.stack(arrays)).contiguous())


def _pool_corners(seen: np.ndarray) -> list[Tensor]:
    """For each corner of the pool, the column that each weight of a filter meets at each stop of
    the pool. `seen` is (1, down, across, weights), and the bias is added as a last weight."""
    seen = np.concatenate([seen, np.full((*seen.shape[:3], 1), _ONE)], axis=3)
    pool = pool_shape(seen.shape)
    down, across = np.subtract(seen.shape[1:3], pool) + 1
    corners = (seen[0, i : i + down, j : j + across] for i, j in np.ndindex(pool))
    return [torch.tensor(corner.transpose(2, 0, 1).ravel()) for corner in corners]


def _extended(rows: np.ndarray) -> np.ndarray:
    return np.hstack([np.broadcast_to(np.array([0, 1], rows.dtype), (len(rows), 2)), rows])


class _Adam:
    """torch's fused Adam. The class `torch.optim.Adam` would import the compiler, for seconds."""

    def __init__(self, network: nn.Module) -> None:
        self._weights = list(network.parameters())
        self._values = [each.detach() for each in self._weights]
        self._means = [torch.zeros_like(each) for each in self._values]
        self._squares = [torch.zeros_like(each) for each in self._values]
        self._counts = [torch.zeros((), dtype=torch.float32) for _ in self._values]

    def step(self, loss: Tensor, rate: float) -> None:
        adam(
            self._values,
            list(torch.autograd.grad(loss, self._weights)),
            exp_avgs=self._means,
            exp_avg_sqs=self._squares,
            max_exp_avg_sqs=[],
            state_steps=self._counts,
            fused=True,
            amsgrad=False,
            beta1=ADAM_BETAS[0],
            beta2=ADAM_BETAS[1],
            lr=rate,
            weight_decay=0,
            eps=ADAM_EPSILON,
            maximize=False,
        )


def _train_all(trainings: Sequence[_Training]) -> list[_Trained]:
    """The trainings differ only in their rows. Those with as many steps and classes run as one."""
    alike = defaultdict(list)
    for at, each in enumerate(trainings):
        alike[each.rates.size, len(each.start["bias"])].append(at)
    found: dict[int, _Trained] = {}
    with one_thread(), torch.enable_grad():
        for places in alike.values():
            found |= zip(places, _side_by_side([trainings[at] for at in places]), strict=True)
    return [found[at] for at in range(len(trainings))]


def _side_by_side(trainings: Sequence[_Training]) -> list[_Trained]:
    first, sizes = trainings[0], [len(each.labels) for each in trainings]
    starts = [each.start for each in trainings]
    networks = _PaperNetworks(starts, first.rows.shape[1], first.channels)
    optimiser, losses = _Adam(networks), []
    rows = torch.from_numpy(_extended(np.vstack([each.rows for each in trainings])))
    labels = torch.tensor(np.hstack([each.labels for each in trainings]), dtype=torch.int64)
    epochs = zip(*(each.epochs() for each in trainings), strict=True)
    for batches, rates in zip(epochs, first.rates.tolist(), strict=True):
        places, counts = _padded(batches, sizes)
        shares = counts / counts.sum(dim=2, keepdim=True)
        by_row = []
        for at, share, rate in zip(places, shares, rates, strict=True):
            logits = networks(_images(rows, at), share)
            loss = nn.functional.cross_entropy(logits, labels[at], reduction="none")
            optimiser.step((loss * share).sum(), rate)
            by_row.append(loss.detach())
        losses.append((torch.stack(by_row) * counts).sum(dim=(0, 2)).numpy() / sizes)
    with torch.no_grad():
        scores = torch.stack([networks.scores(_images(rows, at)) for at in places])
        totals = (scores * counts.unsqueeze(2)).sum(dim=(0, 3))
    return [
        _Trained(networks.stored(at, totals[at] / size), [float(each[at]) for each in losses])
        for at, size in enumerate(sizes)
    ]


def _images(rows: Tensor, places: Tensor) -> Tensor:
    return rows.index_select(0, places.view(-1)).view(*places.shape, -1).mT.contiguous()


def _padded(batches: Sequence[list[np.ndarray]], sizes: Sequence[int]) -> tuple[Tensor, Tensor]:
    """Each network's batches as places among all the networks' rows, in (batches, networks, rows).
    The second tensor is 1 for each of those, and 0 for what fills up a short batch."""
    shape = len(batches[0]), len(batches), max(len(own[0]) for own in batches)
    places, counts = np.zeros(shape, np.int64), np.zeros(shape, np.float32)
    for network, own in enumerate(batches):
        for step, batch in enumerate(own):
            places[step, network, : len(batch)] = batch
            counts[step, network, : len(batch)] = 1
        places[:, network] += sum(sizes[:network])
    return torch.from_numpy(places), torch.from_numpy(counts)
