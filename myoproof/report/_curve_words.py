"""What a learning curve by people says of recording more of them."""

from myoproof.display.amounts import _amount, _range
from myoproof.evaluation.headline import SIGNIFICANT
from myoproof.evaluation.result_types import Summary


def _more_people(summary: Summary) -> str:
    """It rests on the point nearest to half of the people, and never on the best-looking one."""
    if "people_curve" not in summary:
        return ""
    *fewer, whole = summary["people_curve"]
    if not fewer:
        return "The model could not be fitted to fewer people, so there is no learning curve."
    half = min(fewer, key=lambda point: abs(2 * point["people"] - whole["people"]))
    change, p_value = half["change"], half["p_value"]
    assert change is not None and p_value is not None
    value, low, high = change["value"], change["ci_low"] or 0, change["ci_high"] or 0
    step = f"Going from {half['people']:,} to {whole['people']:,} training people"
    if low == high == 0:
        return f"{step} changed nobody's score. That does not rule out a gain on other people."
    if quantity := summary["tasks"][summary["headline"]["task"]].get("quantity"):
        moved = (
            f"the error by {_amount(value, quantity['unit'])} (95% interval {_range(low, high)})"
        )
        has_gained = value < 0
    else:
        interval = f"95% interval {100 * low:.1f} to {100 * high:.1f}"
        moved, has_gained = f"the accuracy by {100 * value:+.1f} points ({interval})", value > 0
    verdict = (
        "That is a clear gain, so more people would probably help."
        if has_gained and p_value <= SIGNIFICANT
        else "That shows no clear gain, but more people would still narrow the interval."
    )
    return f"{step} changed {moved}. {verdict}"
