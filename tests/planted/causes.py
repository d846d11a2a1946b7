"""For each planted fault, the words of which a right hint has one. They are model-labelled.

Any other name or cause for its lasting bias counts as wrong. An empty entry means that none of the
verdict's hints fits that fault, so that the best it can do is to give none.
"""

from .faults import FAULTS

TOO_SMOOTH = ("do not shrink",)
NOISE_FLOOR = ("noise floor",)
OUTPUT_TAILS = ("the output's tails are cut off", "and of the output are cut off")
INPUT_TAILS = ("the tails of an input's law", "the tails of the inputs")
UNWEIGHTED = ("not weighted", "get too much weight")
OVERCORRECTED = ("a threshold or a correction",)
NOT_NORMALISED = ("does not sum to 1",)
NOT_CLEARED = ("not cleared between inputs",)
_DESCRIPTIONS = ("reads", "about", "δ plus", "δ less")

RIGHT_WORDS = {
    **{name: (fault.words,) for name, fault in FAULTS.items()},
    "the largest class, not the mean": ("the largest separation",),
    "15% too high": ("1.15 times", "1.14 times", "1.16 times"),
    "0.02 added": ("plus about 0.02", "plus about 0.019"),
    "ties broken by position": ("breaks on ties",),
    # later.py
    "outliers removed": OUTPUT_TAILS,
    "the logarithm of |y|": ("origin or sign",),
    "clipped at two deviations": (),
    "a tenth dropped as burn-in": ("the first rows",),
    "outputs one row out of step": ("hardly depend on the data", "order of the rows"),
    "the median class": INPUT_TAILS,
    "a fixed bandwidth": TOO_SMOOTH,
    "√N bins": NOISE_FLOOR,
    "20 classes, the last left out": (*NOT_NORMALISED, *TOO_SMOOTH),
    "a normal pair assumed": (),
    "the last input skipped": ("ends one input early",),
    "a sum not cleared between inputs": NOT_CLEARED,
    "cached by the array's shape": (),
    "small spread taken for a constant": ("the inputs' units",),
    "0.015 subtracted": ("less about 0.01",),
    "the square root": ("the square root of",),
    "the interval's ends swapped": ("ends are swapped",),
    "intervals of ±0.05": ("too wide",),
    "each input fixed at its median": INPUT_TAILS,
    "inputs drawn without their tails": INPUT_TAILS,
    # literature
    "kernel cut at two deviations": NOT_NORMALISED,
    "fixed grid of 100 points": ("one grid or bandwidth",),
    "integral over the central 95%": OUTPUT_TAILS,
    "bandwidth that does not shrink": TOO_SMOOTH,
    "integral over two deviations": OUTPUT_TAILS,
    "fixed number of classes": TOO_SMOOTH,
    "fixed rows per class": NOISE_FLOOR,
    "over-strong bias correction": OVERCORRECTED,
    "distribution functions compared": ("Kolmogorov",),
    "Hellinger distance": ("Hellinger",),
    "equal-width classes unweighted": UNWEIGHTED,
    "conditional density normalised wrongly": UNWEIGHTED,
    "fixed number of output bins": TOO_SMOOTH,
    "empty cells skipped": (),
    "polynomial degree capped": TOO_SMOOTH,
    "edges of the copula left out": (*OUTPUT_TAILS, *INPUT_TAILS),
    "output assumed normal": (),
    "outer values evenly spaced": UNWEIGHTED,
    "fixed inner sample size": NOISE_FLOOR,
    "three outer values": INPUT_TAILS,
    "dependence between inputs ignored": ("dependence is ignored",),
    "fixed significance threshold": OVERCORRECTED,
    "smoothing tied to the table's size": TOO_SMOOTH,
    "sign of the input lost": ("negative", "the inputs' origin"),
    # blind. Three of its names are above, for the same faults.
    "integer division in the bandwidth": TOO_SMOOTH,
    "tails left out of the integral": OUTPUT_TAILS,
    "classes capped at four": TOO_SMOOTH,
    "series of fixed length": TOO_SMOOTH,
    "basis of the wrong norm": NOT_NORMALISED,
    "threshold without absolute value": OVERCORRECTED,
    "fixed number of neighbours": NOISE_FLOOR,
    "median over classes": INPUT_TAILS,
    "mean over the positive terms only": (),
    "halves drawn from a short list": NOISE_FLOOR,
    "region transposed": (),
    "region needs twice the density": OVERCORRECTED,
    "counts not cleared between inputs": NOT_CLEARED,
    "first shift skipped": NOT_NORMALISED,
    "output rounded": TOO_SMOOTH,
    "largest gap only": ("Kolmogorov",),
    "columns of the inner sample share an order": (),
}


def hint_on(name, verdict):
    """Whether the verdict's words are "right", "wrong" or "none" for this fault."""

    def is_right(text):
        return any(words in text for words in RIGHT_WORDS[name])

    for check in verdict.faults:
        # A bare bias, factor or shift describes what is wrong, and names no cause.
        is_a_name = check.name == "limit" and not check.fault.startswith(_DESCRIPTIONS)
        names_a_cause = check.cause or is_a_name
        if check.part == "values" and names_a_cause and not is_right(check.fault):
            return "wrong"
    said = [verdict.summary, *(check.fault for check in verdict.faults)]
    return "right" if any(map(is_right, said)) else "none"
