"""Classify one channel as its samples arrive, by the chain that the model was trained with."""

from collections.abc import Callable, Iterable, Iterator, Mapping

import numpy as np

from myoproof.core import user_code
from myoproof.core.recording import Channel, Floats, Recording
from myoproof.core.words import listed
from myoproof.features.row_streams import CausalStream, TrailingStream
from myoproof.inference.new_recordings import _adjusted
from myoproof.inference.over_time import _of_whole_files
from myoproof.inference.trained_model import Prediction, TrainedModel, as_expected


def _live_predictions(
    model: TrainedModel,
    blocks: Iterable[Floats],
    rate_hz: float,
    source: str,
    covariates: Mapping[str, str],
    warn: Callable[[str], None],
) -> Iterator[Prediction]:
    """One for each window. `blocks` hold samples in the model's unit, with NaN for a lost one."""
    card, settings = model.card, model.card.study.preprocess
    chain = model._chain(_of_whole_files(settings))
    windows = chain.preprocess.windows
    assert windows
    stream: CausalStream | TrailingStream
    if settings.windows is None:  # In training too, each stretch was filtered from rest.
        stream = TrailingStream(chain, rate_hz, context_s=0)
    elif ahead := chain.looks_ahead(rate_hz):
        warn(
            f"This model was trained with steps that look ahead ({listed(ahead, None)}), so its "
            "live answers can differ from those for a file of the same samples."
        )
        stream = TrailingStream(chain, rate_hz)
    else:
        stream = CausalStream(chain, rate_hz)
    recent: Floats = np.empty(0)
    for block in blocks:
        # A covariate that is measured in the signal, such as its hum, needs the raw samples.
        recent = np.append(recent, block)[-round(windows.length_s * rate_hz) :]
        with user_code.running(model.own_version):
            found = stream.push(block[:, None])
        for problem in found.problems:
            warn(problem)
        for row, (_, end_s) in zip(found.values, found.times_s, strict=True):
            channel = Channel(card.channels[0], recent, rate_hz, card.units[0])
            name = f"{source} at {round(end_s, 3)} s"
            recording = as_expected(Recording((channel,), name=name), card)
            own = _adjusted(model, recording, covariates)
            rows = own._completed(own._of_its_width(row[None], name), name)
            yield own._prediction(recording, rows)
