"""The picture of a case: the output's laws, and how far each input moves them."""

from typing import Any

import numpy as np

from .core import CaseError, NoReference

_GIVEN = {0.1: "--", 0.5: "-.", 0.9: ":"}  # quantile levels, with their line styles
_LEVELS = np.linspace(0.01, 0.99, 33)
_STYLES = ("-", "--", "-.", ":")
_MOST_INPUTS = 8


def draw(case: Any, i: int, ax: Any) -> Any:
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(1, 2, figsize=(8, 3.2), layout="constrained")[1]
    panels = list(np.ravel(ax))
    if len(panels) not in (1, 2) or not all(hasattr(axes, "plot") for axes in panels):
        raise CaseError("ax must be one or two of Matplotlib's axes.")
    _laws(case, i, panels[0])
    if panels[1:]:
        _separations(case, i, panels[1])
    return ax


def _laws(case: Any, i: int, axes: Any) -> None:
    low, high = np.quantile(case.runs(4096, rng=0)[1], [0.002, 0.998])
    y = np.linspace(low, high, 200)
    givens = {(i, float(case.marginals[i].ppf(level))): style for level, style in _GIVEN.items()}
    try:
        curves, title = [case.pdf(y, given) for given in (None, *givens)], "Density"
    except NoReference:
        curves, title = [case.cdf(y, given) for given in (None, *givens)], "CDF"
    axes.plot(y, curves[0], color="black", label="overall")
    for ((_, value), style), curve in zip(givens.items(), curves[1:], strict=True):
        axes.plot(y, curve, linestyle=style, label=f"{case.inputs[i]} = {value:z.3g}")
    axes.set(xlabel="Output", ylabel=title, ylim=(0, None))
    axes.legend(frameon=False, fontsize="small")


def _separations(case: Any, first: int, axes: Any) -> None:
    shown = sorted(list(dict.fromkeys([first, *range(len(case.inputs))]))[:_MOST_INPUTS])
    for k, i in enumerate(shown):
        separations = case.separation(i, case.marginals[i].ppf(_LEVELS))
        axes.plot(_LEVELS, separations, linestyle=_STYLES[k % len(_STYLES)], label=case.inputs[i])
    axes.set(xlabel="Quantile level of the input", ylabel="Separation s(x)", ylim=(0, None))
    axes.legend(frameon=False, fontsize="small")
