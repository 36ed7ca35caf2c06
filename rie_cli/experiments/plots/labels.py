"""The words and the numbers on a sweep's figure."""

import re
from collections.abc import Sequence
from typing import Any

from matplotlib.font_manager import FontProperties
from matplotlib.textpath import TextToPath

from rie_cli.experiments.metrics import METRICS
from rie_cli.experiments.parameters import Parameter
from rie_cli.experiments.sweep.panel import Panel
from rie_cli.experiments.sweep.schema import INFORMATION
from rie_cli.files.figures import shortened, user_text

_Y_LABELS = {
    "over_scalar": "MSE / scalar MMSE",
    "over_mmse": "MSE / MMSE",
    "mutual_information": "mutual information (nats an entry)",
    "hciz": "HCIZ limit $I$",
}
_LONGEST_NAME = 40
"""A legend with names of this length fits inside a panel."""
_LEGEND_INCHES, _MARGIN_INCHES = 4.0, 0.8
_PIECE = re.compile(r"(?<!\\)\$[^$]+\$|\s+|\\\$|[^\s$]{1,20}|.")
"""A formula, a space, a dollar sign, or up to 20 letters: no line breaks within one."""


def y_label(y: str | None) -> str:
    """Return the label of what `plot.y` names."""
    return _Y_LABELS.get(y or "") or METRICS[y or "mse"].label


def _short(name: str, among: Sequence[str]) -> str:
    names = list(dict.fromkeys([*among, name]))
    return shortened(names, _LONGEST_NAME)[names.index(name)]


def setting(parameter: Parameter, value: Any, among: Sequence[Any] = ()) -> str:
    """Return a parameter and its value, to three digits or as many as tell it from the others."""
    symbol = parameter.symbol
    if isinstance(value, str):
        return user_text(f"{_short(value, among)} {symbol}".strip())
    if isinstance(value, int):
        return f"{symbol} = {value}"
    digits = 3
    while len({f"{other:.{digits}g}" for other in among}) < len(set(among)):
        digits += 1
    rounded = float(f"{value:.{digits}g}")
    # At least six digits are allowed for, so that 1000 is not written as 1e+03.
    return f"{symbol} = {rounded:.{max(digits, 6)}g}"


def shared_settings(panel: Panel, estimators: Sequence[str]) -> str:
    """Return what is the same all over a panel that shows these estimators."""
    parts = [name for name, value in panel.constants.items() if value is True]
    for name, values in (panel.axes | {"m": panel.sizes}).items():
        parameter = panel.parameters[name]
        is_usual = parameter.kind == "word" and values == [parameter.default]
        is_idle = name == "m" and panel.plot.y in INFORMATION
        if len(values) == 1 and not (is_usual or is_idle):
            parts.append(setting(parameter, values[0]))
    if len(estimators) == 1 and panel.methods != ["paper"]:
        parts.append(method_label(panel, estimators[0]))
    return ",  ".join(parts)


def method_label(panel: Panel, name: str) -> str:
    """Return the text that the config gives an estimator or a solver, or else its name."""
    if name in (texts := panel.plot.legend or {}):
        return wrapped(user_text(texts[name]), _LEGEND_INCHES)
    return user_text(_short(name, panel.methods))


def wrapped(text: str, inches: float) -> str:
    """Break text into lines that fit a frame of this width."""
    font, most = FontProperties(), 72 * (inches - _MARGIN_INCHES)
    measure = TextToPath().get_text_width_height_descent
    lines, used = [""], 0.0
    for piece in _PIECE.findall(text):
        # A formula is about as wide as its text, with one letter for each command.
        shown = re.sub(r"\\[a-zA-Z]+(?=[a-zA-Z])|[$_^{}]", "", piece) if piece[0] == "$" else piece
        width = measure(re.sub(r"\s", "i", shown) or "$", font, False)[0]
        if "\n" in piece or (used and used + width > most):
            lines, used = [*lines, ""], 0.0
        lines[-1] += piece
        used += width
    return "\n".join(line.strip() for line in lines)
