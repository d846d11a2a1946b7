"""Writes results/derived.md: references derived at the default settings, against the truth."""

import subprocess
import sys
import time

import refcases
from harness.text import markdown_table
from tests.fixtures.black_boxes import hidden, misses
from tests.fixtures.tiers import AFFORDABLE

PEAK = """
import tracemalloc, refcases
from scipy import stats
case = refcases.custom(lambda x: x.sum(axis=1), [stats.norm()] * 3, budget=2**{}, jobs=1,
                       cache=False, progress=False)
tracemalloc.start()
print(float(case.reference().error), tracemalloc.get_traced_memory()[1])
"""


def row(name):
    case = refcases.get(name)
    box, start = hidden(case), time.perf_counter()
    evaluations = int(box.reference().method.split()[0].replace(",", ""))
    seconds, found = time.perf_counter() - start, misses(case, box)
    cells = [name, len(case.inputs), f"{seconds:.0f}", f"{evaluations / 1e6:.0f}"]
    for measures in (("delta",), ("ks", "kuiper"), ("s1", "st")):
        pairs = [found[measure] for measure in measures if measure in found]
        miss, bound = max(pairs, key=lambda pair: pair[0] / pair[1], default=(None, None))
        cells.append("–" if miss is None else f"{miss:.1e} of {bound:.1e}")
    print(cells, file=sys.stderr)
    return cells


def growth():
    powers = (22, 25, 28, 30)
    runs = [subprocess.check_output([sys.executable, "-c", PEAK.format(k)]).split() for k in powers]
    return [
        [f"2^{power}", f"{float(error):.1e}", f"{int(peak) / 1e6:.0f}"]
        for power, (error, peak) in zip(powers, runs, strict=True)
    ]


def main():
    print("# Derived references\n")
    print("Each catalogue case as a black box, at the defaults of `refcases.custom`, on two cores.")
    print(
        "The time and evaluations are those of the three distances. Each other cell is the largest"
    )
    print(
        "miss of any input, and the stated error. A dash means that there is no value to compare.\n"
    )
    header = ["case", "inputs", "seconds", "million runs", "δ", "KS, Kuiper", "S1, ST"]
    print(markdown_table(header, map(row, AFFORDABLE)))
    print("\nA sum of three normals, at growing budgets:\n")
    print(markdown_table(["budget", "stated error", "peak MB allocated"], growth()))


if __name__ == "__main__":
    main()
