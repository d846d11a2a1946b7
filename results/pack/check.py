# Made by deltabench: pack version 2. It needs only NumPy, and may be copied into any test suite.
#
#     python check.py FILE.py:FUNCTION [--level accurate] [--measure pawn] [--leave-out ties] [--quick]
#
#     def test_delta():  # in pytest
#         check.assert_right(my_delta)
#
# The function takes x, with a row for each run and a column for each input, and the output y. It
# returns one value for each input. It is called on eight models whose true values are known, at two
# sizes.
#
#   level      "right": the error at the larger size is small, or still shrinking as a slow
#              consistent method's does. "accurate": it is small.
#   measure    delta, ks, kuiper, pawn, pawn-max, cvm, wasserstein, hellinger,
#              mutual-information, hsic
#              pawn is the median over ten equal slices of the input, and pawn-max the maximum
#   leave out  cases that the method does not claim to handle, by their names or their kinds:
#              inert, dependence, spread, non-monotone, modes, sharp, long-tail, ties
#   quick      256 and 2048 rows instead of 2048 and 65536, with wider tolerances
#
# It cannot see a bias under its tolerances, wrong intervals, or a fault that needs many inputs, other
# units or sorted rows. `deltabench validate` looks for those.
"""A test of an estimator of Borgonovo's delta, or of a kindred measure, against true values."""

import argparse
import importlib
import importlib.util
import os
import sys
import traceback

import numpy as np

SIZES = {"full": (2048, 65536), "quick": (256, 2048)}
REPLICATES = 4  # at the smaller size
DRIFTS = 2  # "right" forgives so many times the drift towards the truth

# For each case: its kind, and what a value that is too low or too high suggests.
CASES = {
    "inert-inputs": (
        "inert",
        "the tails may be cut off, or a density or a set of weights may not sum to 1",
        "noise may count as an effect, as when the rows in a class or bin do not grow",
    ),
    "normal-correlated": (
        "dependence",
        "the tails may be cut off, or the inputs' dependence ignored",
        "classes may be weighed alike although their sizes differ, or a density or a set of weights may not sum to 1",
    ),
    "spread-only": (
        "spread",
        "it may see only a shift of the output, and not a change of its spread",
        "noise may count as an effect, as when the rows in a class or bin do not grow",
    ),
    "ishigami": (
        "non-monotone",
        "the classes of an input may be too few, or the dependence taken for monotone",
        "noise may count as an effect, as when the rows in a class or bin do not grow",
    ),
    "bimodal": (
        "modes",
        "the bandwidth may not shrink, or the densities be taken to cross only twice",
        "noise may count as an effect, as when the rows in a class or bin do not grow",
    ),
    "dominant-input": (
        "sharp",
        "bins or bandwidths may not shrink with the sample, or values be capped",
        "noise may count as an effect, as when the rows in a class or bin do not grow",
    ),
    "lognormal-multiplicative": (
        "long-tail",
        "one grid or bandwidth may span the whole long tail; ranks or logarithms would mend that",
        "a few extreme rows may rule the estimate; ranks or logarithms would mend that",
    ),
    "zero-inflated": (
        "ties",
        "a discrete input, or a point mass in the output, may be smoothed away",
        "ties may be broken by the rows' order, or taken for very near neighbours",
    ),
}

# The true values; then the tolerances of right (full, quick) and of accurate (full, quick).
# fmt: off
TRUTHS = {
    ("delta", "inert-inputs"): ([0, 0.50550, 0, 0.16039], [0.05, 0.17, 0.02, 0.06]),
    ("delta", "normal-correlated"): ([0.57270, 0.34881, 0.28407], [0.05, 0.17, 0.02, 0.06]),
    ("delta", "spread-only"): ([0.19420, 0.28986, 0.28986], [0.06, 0.17, 0.02, 0.06]),
    ("delta", "ishigami"): ([0.26326, 0.42482, 0.21032], [0.07, 0.26, 0.03, 0.08]),
    ("delta", "bimodal"): ([0.40935, 0.50070, 0.15278], [0.07, 0.38, 0.02, 0.06]),
    ("delta", "dominant-input"): ([0.91852, 0.01273, 0.00955], [0.14, 0.32, 0.025, 0.06]),
    ("delta", "lognormal-multiplicative"): ([0.47239, 0.15567, 0.07166], [0.28, 0.38, 0.02, 0.06]),
    ("delta", "zero-inflated"): ([0.48000, 0.30330, 0.09624], [0.12, 0.28, 0.02, 0.06]),
    ("ks", "inert-inputs"): ([0, 0.44483, 0, 0.15674], [0.05, 0.17, 0.02, 0.06]),
    ("ks", "normal-correlated"): ([0.49323, 0.32268, 0.26811], [0.05, 0.17, 0.02, 0.06]),
    ("ks", "spread-only"): ([0.09295, 0.27879, 0.27879], [0.06, 0.17, 0.02, 0.06]),
    ("ks", "ishigami"): ([0.23005, 0.38978, 0.09261], [0.07, 0.26, 0.03, 0.08]),
    ("ks", "bimodal"): ([0.40935, 0.31139, 0.10972], [0.07, 0.38, 0.02, 0.06]),
    ("ks", "dominant-input"): ([0.70767, 0.01273, 0.00954], [0.14, 0.32, 0.025, 0.06]),
    ("ks", "lognormal-multiplicative"): ([0.42013, 0.15231, 0.07128], [0.28, 0.38, 0.02, 0.06]),
    ("ks", "zero-inflated"): ([0.48000, 0.26690, 0.09405], [0.12, 0.28, 0.02, 0.06]),
    ("kuiper", "inert-inputs"): ([0, 0.50550, 0, 0.16039], [0.05, 0.17, 0.02, 0.06]),
    ("kuiper", "normal-correlated"): ([0.57270, 0.34881, 0.28407], [0.05, 0.17, 0.02, 0.06]),
    ("kuiper", "spread-only"): ([0.18590, 0.28986, 0.28986], [0.06, 0.17, 0.02, 0.06]),
    ("kuiper", "ishigami"): ([0.25158, 0.42061, 0.18522], [0.07, 0.26, 0.03, 0.08]),
    ("kuiper", "bimodal"): ([0.40935, 0.35354, 0.11218], [0.07, 0.38, 0.02, 0.06]),
    ("kuiper", "dominant-input"): ([0.91852, 0.01273, 0.00955], [0.14, 0.32, 0.025, 0.06]),
    ("kuiper", "lognormal-multiplicative"): ([0.47239, 0.15567, 0.07166], [0.28, 0.38, 0.02, 0.06]),
    ("kuiper", "zero-inflated"): ([0.48000, 0.30330, 0.09624], [0.12, 0.28, 0.02, 0.06]),
    ("pawn", "inert-inputs"): ([0, 0.40932, 0, 0.13391], [0.1, 0.34, 0.04, 0.12]),
    ("pawn", "normal-correlated"): ([0.45923, 0.28716, 0.23504], [0.05, 0.17, 0.02, 0.06]),
    ("pawn", "spread-only"): ([0.08005, 0.25217, 0.25217], [0.06, 0.17, 0.02, 0.06]),
    ("pawn", "ishigami"): ([0.23796, 0.39130, 0.08072], [0.07, 0.26, 0.03, 0.08]),
    ("pawn", "bimodal"): ([0.29240, 0.28652, 0.09374], [0.07, 0.38, 0.02, 0.06]),
    ("pawn", "dominant-input"): ([0.66902, 0.01080, 0.00810], [0.28, 0.64, 0.05, 0.12]),
    ("pawn", "lognormal-multiplicative"): ([0.38411, 0.13002, 0.06038], [0.28, 0.38, 0.02, 0.06]),
    ("pawn-max", "inert-inputs"): ([0, 0.70729, 0, 0.31980], [0.15, 0.51, 0.06, 0.18]),
    ("pawn-max", "normal-correlated"): ([0.75010, 0.57334, 0.49983], [0.075, 0.255, 0.03, 0.09]),
    ("pawn-max", "spread-only"): ([0.18262, 0.50848, 0.50848], [0.09, 0.255, 0.03, 0.09]),
    ("pawn-max", "ishigami"): ([0.28541, 0.48402, 0.17595], [0.105, 0.39, 0.045, 0.12]),
    ("pawn-max", "bimodal"): ([0.68226, 0.49514, 0.22387], [0.105, 0.57, 0.03, 0.09]),
    ("pawn-max", "dominant-input"): ([0.88399, 0.02797, 0.02098], [0.42, 0.96, 0.075, 0.18]),
    ("pawn-max", "lognormal-multiplicative"): ([0.68333, 0.31176, 0.15351], [0.42, 0.57, 0.03, 0.09]),
    ("cvm", "inert-inputs"): ([0, 0.56930, 0, 0.11450], [0.05, 0.17, 0.02, 0.06]),
    ("cvm", "normal-correlated"): ([0.64619, 0.36865, 0.27945], [0.05, 0.17, 0.02, 0.06]),
    ("cvm", "spread-only"): ([0.03368, 0.28355, 0.28355], [0.06, 0.17, 0.02, 0.06]),
    ("cvm", "ishigami"): ([0.17596, 0.36359, 0.02424], [0.07, 0.26, 0.03, 0.08]),
    ("cvm", "bimodal"): ([0.41813, 0.21107, 0.04244], [0.07, 0.38, 0.02, 0.06]),
    ("cvm", "dominant-input"): ([0.95231, 0.00088, 0.00050], [0.14, 0.32, 0.025, 0.06]),
    ("cvm", "lognormal-multiplicative"): ([0.52929, 0.10883, 0.02647], [0.28, 0.38, 0.02, 0.06]),
    ("wasserstein", "inert-inputs"): ([0, 0.55279, 0, 0.10557], [0.05, 0.17, 0.02, 0.06]),
    ("wasserstein", "normal-correlated"): ([0.63161, 0.35082, 0.26321], [0.05, 0.17, 0.02, 0.06]),
    ("wasserstein", "spread-only"): ([0.13989, 0.23960, 0.23960], [0.06, 0.17, 0.02, 0.06]),
    ("wasserstein", "ishigami"): ([0.20111, 0.27493, 0.09466], [0.07, 0.26, 0.03, 0.08]),
    ("wasserstein", "bimodal"): ([0.58061, 0.10455, 0.02015], [0.07, 0.38, 0.02, 0.06]),
    ("wasserstein", "dominant-input"): ([0.95006, 0.00080, 0.00045], [0.14, 0.32, 0.025, 0.06]),
    ("wasserstein", "zero-inflated"): ([0.28230, 0.60248, 0.14929], [0.12, 0.28, 0.02, 0.06]),
    ("hellinger", "inert-inputs"): ([0, 0.25233, 0, 0.02969], [0.05, 0.17, 0.02, 0.06]),
    ("hellinger", "normal-correlated"): ([0.31448, 0.12882, 0.08794], [0.05, 0.17, 0.02, 0.06]),
    ("hellinger", "spread-only"): ([0.05128, 0.08493, 0.08493], [0.06, 0.17, 0.02, 0.06]),
    ("hellinger", "ishigami"): ([0.14926, 0.12884, 0.08301], [0.07, 0.26, 0.03, 0.08]),
    ("hellinger", "bimodal"): ([0.22694, 0.24437, 0.02525], [0.07, 0.38, 0.02, 0.06]),
    ("hellinger", "dominant-input"): ([0.74207, 0.00020, 0.00011], [0.14, 0.32, 0.025, 0.06]),
    ("hellinger", "lognormal-multiplicative"): ([0.22362, 0.02803, 0.00619], [0.28, 0.38, 0.02, 0.06]),
    ("hellinger", "zero-inflated"): ([0.28226, 0.15140, 0.01781], [0.12, 0.28, 0.02, 0.06]),
    ("mutual-information", "inert-inputs"): ([0, 0.80472, 0, 0.11157], [0.15, 0.51, 0.06, 0.18]),
    ("mutual-information", "normal-correlated"): ([0.99860, 0.43205, 0.30545], [0.15, 0.51, 0.06, 0.18]),
    ("mutual-information", "spread-only"): ([0.16970, 0.29187, 0.29187], [0.18, 0.51, 0.06, 0.18]),
    ("mutual-information", "ishigami"): ([0.38380, 0.49383, 0.24248], [0.21, 0.78, 0.09, 0.24]),
    ("mutual-information", "bimodal"): ([0.57966, 0.77351, 0.09599], [0.21, 1.14, 0.06, 0.18]),
    ("mutual-information", "dominant-input"): ([2.99698, 0.00080, 0.00045], [1.259, 2.877, 0.225, 0.539]),
    ("mutual-information", "lognormal-multiplicative"): ([0.71754, 0.10565, 0.02440], [0.84, 1.14, 0.06, 0.18]),
    ("mutual-information", "zero-inflated"): ([0.67301, 0.48283, 0.06694], [0.36, 0.84, 0.06, 0.18]),
    ("hsic", "inert-inputs"): ([0, 0.68260, 0, 0.11368], [0.075, 0.255, 0.03, 0.09]),
    ("hsic", "normal-correlated"): ([0.77477, 0.42065, 0.30612], [0.075, 0.255, 0.03, 0.09]),
    ("hsic", "spread-only"): ([0.10023, 0.29856, 0.29856], [0.09, 0.255, 0.03, 0.09]),
    ("hsic", "ishigami"): ([0.16349, 0.00734, 0.02661], [0.105, 0.39, 0.045, 0.12]),
    ("hsic", "bimodal"): ([0.56090, 0.10440, 0.02238], [0.105, 0.57, 0.03, 0.09]),
    ("hsic", "dominant-input"): ([0.99544, 0.00081, 0.00045], [0.21, 0.48, 0.038, 0.09]),
    ("hsic", "zero-inflated"): ([0.35026, 0.28255, 0.04850], [0.18, 0.42, 0.03, 0.09]),
}
# fmt: on


def model(case, z, u):
    """The inputs and the output, from four columns each of standard normal and uniform numbers."""
    if case == "inert-inputs":
        x = 1 + z
        return x, 2 * x[:, 1] + x[:, 3]
    if case == "normal-correlated":
        x = 1 + np.array([4, 2, 1]) * (z[:, :3] + z[:, 3:]) / np.sqrt(2)
        return x, x.sum(axis=1)
    if case == "spread-only":
        x = z[:, :3].copy()
        return x, np.exp(x[:, 0] / 2) * (x[:, 1] + x[:, 2])
    if case == "ishigami":
        x = np.pi * (2 * u[:, :3] - 1)
        return x, np.sin(x[:, 0]) * (1 + 0.1 * x[:, 2] ** 4) + 7 * np.sin(x[:, 1]) ** 2
    if case == "bimodal":
        x = np.column_stack([u[:, 0], z[:, 1], z[:, 2]])
        return x, 5 * (x[:, 0] < 0.3) + x[:, 1] + 0.5 * x[:, 2]
    if case == "dominant-input":
        x = 1 + z[:, :3]
        return x, x[:, 0] + 0.04 * x[:, 1] + 0.03 * x[:, 2]
    if case == "lognormal-multiplicative":
        x = np.exp(1 + np.array([4, 2, 1]) * z[:, :3])
        return x, x.prod(axis=1)
    if case == "zero-inflated":
        x = np.column_stack([u[:, 0] > 0.4, np.exp(z[:, 1]), np.exp(z[:, 2] / 2)])
        return x, x.prod(axis=1)
    raise ValueError(f"There is no case {case!r}.")


def answer(function, case, rows, rng):
    """The function's values on one sample, or else a text that says what went wrong."""
    x, y = model(case, rng.standard_normal((rows, 4)), rng.random((rows, 4)))
    try:
        result = function(x, y)
    except (Exception, SystemExit) as error:
        file, line, *_ = traceback.extract_tb(error.__traceback__)[-1]
        return f"at {rows} rows, it raised {error!r} in {file}, line {line}"
    try:
        values = np.asarray(result, dtype=float).squeeze()
    except (TypeError, ValueError):
        advice = "Wrap it in a function that returns only the values"
        return f"it returned a {type(result).__name__}, not {x.shape[1]} numbers. {advice}"
    if values.shape != x.shape[1:]:
        return f"it returned the shape {values.shape}, not {x.shape[1]} numbers"
    if not np.isfinite(values).all():
        return f"at {rows} rows, it returned NaN or an infinite value"
    return values


def estimates(function, case, sizes, seed):
    """The mean values at the smaller size and those at the larger; or what went wrong."""
    rng, found = np.random.default_rng([seed, list(CASES).index(case)]), []
    for rows in [sizes[0]] * REPLICATES + [sizes[1]]:
        found.append(answer(function, case, rows, rng))
        if isinstance(found[-1], str):
            return found[-1]
    return np.mean(found[:-1], axis=0), found[-1]


def miss(case, found, measure, level, quick):
    """What is wrong with one case's estimates, or None."""
    if isinstance(found, str):
        return f"{case}: {found}."
    (small, large), (truth, tolerances) = map(np.array, found), TRUTHS[measure, case]
    errors = large - truth
    towards_the_truth = np.maximum(np.sign(errors) * (small - large), 0)
    if_right = tolerances[quick] + DRIFTS * towards_the_truth
    allowed = if_right if level == "right" else np.full(len(truth), tolerances[2 + quick])
    i = np.argmax(np.abs(errors) - allowed)
    if abs(errors[i]) <= allowed[i]:
        return None
    side, hint = ("low", CASES[case][1]) if errors[i] < 0 else ("high", CASES[case][2])
    if abs(errors[i]) <= if_right[i]:
        hint = "the method may be right, and only slow"
    return (
        f"{case}: X{i + 1} is {large[i]:.3f} and should be {truth[i]:.3f}, which is "
        f"{abs(errors[i]):.3f} too {side}; {allowed[i]:.3f} is allowed. Hint: {hint}."
    )


def likeness(answers, measure):
    """Another measure or a multiple that fits all the estimates far better, or None."""
    # Long tails and ties are left aside, since they have faults of their own.
    cases = [case for case in answers if CASES[case][0] not in ("long-tail", "ties")]
    cases = [case for case in cases if not isinstance(answers[case], str)]

    def distance(other, factor):
        errors = [np.array(answers[c][1]) - factor * np.array(TRUTHS[other, c][0]) for c in cases]
        return np.abs(np.concatenate(errors)).mean()

    if len(cases) < 4:
        return None
    rivals = {other: distance(other, 1) for other, _ in TRUTHS}
    rivals[f"twice {measure}"] = distance(measure, 2)
    rivals[f"half of {measure}"] = distance(measure, 0.5)
    best = min(rivals, key=rivals.get)
    if rivals[best] < distance(measure, 1) / 2.5:
        return f"Taken together, the values look more like {best} than like {measure}."
    return None


def judge(answers, measure="delta", level="right", quick=False):
    misses = [miss(case, found, measure, level, quick) for case, found in answers.items()]
    misses = [line for line in misses if line]
    explanation = likeness(answers, measure) if misses else None
    if explanation:  # it takes the place of the single cases' hints
        return [*(line.split(" Hint: ")[0] for line in misses), explanation]
    return misses


def check(function, measure="delta", level="right", leave_out=(), quick=False, seed=0):
    """A line for each case that the function misses. The list is empty if it passes."""
    leave_out = leave_out.split(",") if isinstance(leave_out, str) else list(leave_out)
    for name, given, known in (
        ("measure", [measure], list(dict.fromkeys(name for name, _ in TRUTHS))),
        ("level", [level], ["right", "accurate"]),
        ("kind or case", leave_out, [*(kind for kind, _, _ in CASES.values()), *CASES]),
    ):
        for word in given:
            if word not in known:
                raise ValueError(f"Unknown {name} {word!r}. Known: {', '.join(known)}.")
    kept = [case for case in CASES if case not in leave_out and CASES[case][0] not in leave_out]
    cases = [case for case in kept if (measure, case) in TRUTHS]
    if not cases:
        raise ValueError("Every case is left out.")
    sizes, state = SIZES["quick" if quick else "full"], np.random.get_state()  # noqa: NPY002
    np.random.seed(seed)  # noqa: NPY002 (for a function that draws from the global generator)
    try:
        answers = {case: estimates(function, case, sizes, seed) for case in cases}
    finally:
        np.random.set_state(state)  # noqa: NPY002
    return judge(answers, measure, level, bool(quick))


def assert_right(function, **options):
    """Raise AssertionError unless the function passes. The options are those of `check`."""
    __tracebackhide__ = True
    misses = check(function, **options)
    if misses:
        raise AssertionError("\n".join(["The estimator does not pass:", *misses]))


def load(name):
    """The function that FILE.py:FUNCTION or MODULE:FUNCTION names."""
    where, _, function = name.rpartition(":")
    if not where:
        raise ValueError("write it as FILE.py:FUNCTION")
    sys.path.insert(0, os.getcwd())
    if not where.endswith(".py"):
        return getattr(importlib.import_module(where), function)
    sys.path.insert(0, os.path.dirname(os.path.abspath(where)))
    spec = importlib.util.spec_from_file_location("estimator_under_test", where)
    sys.modules[spec.name] = module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return getattr(module, function)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("estimator", metavar="FILE.py:FUNCTION")
    measures = ", ".join(dict.fromkeys(name for name, _ in TRUTHS))
    skippable = ", ".join(f"{kind} ({case})" for case, (kind, _, _) in CASES.items())
    parser.add_argument("--measure", default="delta", help=measures)
    parser.add_argument("--level", default="right", help="right, or the stricter accurate")
    parser.add_argument("--leave-out", action="append", default=[], metavar="KIND", help=skippable)
    parser.add_argument("--quick", action="store_true", help="fewer rows, and wider tolerances")
    parser.add_argument("--seed", type=int, default=0, help="of the samples")
    given = parser.parse_args()
    try:
        function = load(given.estimator)
    except Exception as error:
        parser.error(f"cannot load {given.estimator}: {error}")
    kinds = [kind for words in given.leave_out for kind in words.split(",")]
    try:
        misses = check(function, given.measure, given.level, kinds, given.quick, given.seed)
    except ValueError as error:
        parser.error(str(error))
    outcome = "FAIL" if misses else "PASS"
    print(*misses, f"{outcome}: {given.measure}, level {given.level}", sep="\n")
    return 1 if misses else 0


if __name__ == "__main__":
    sys.exit(main())
