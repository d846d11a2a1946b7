"""UQpy's two estimators of the Cramér–von Mises index, as programs for `exec:`.

UQpy requires NumPy 1.26, so it needs an environment of its own. With that environment's `python`
first on the path, and from this folder, these commands make its rows:

    deltabench rank "exec:python uqpy_rows.py chatterjee" --measure cvm
    deltabench rank "exec:python uqpy_rows.py pick-freeze" --measure cvm
"""

import sys
import time

import numpy as np
from UQpy.distributions import JointIndependent, Uniform
from UQpy.run_model.RunModel import RunModel
from UQpy.sensitivity import ChatterjeeSensitivity, CramerVonMisesSensitivity


class Skipped(Exception):
    """The problem is one that the method does not claim to solve."""


def say(*fields):
    print("@deltabench", *fields, sep="\t", flush=True)


def ask(call, rows, file):
    """What the harness answers for these rows, as a matrix."""
    np.ascontiguousarray(rows.T, "<f8").tofile(file)
    say(call, len(rows))
    status, *message = sys.stdin.readline().rstrip("\n").split("\t")
    if status != "done":
        raise RuntimeError(" ".join(message))
    return np.fromfile(file, "<f8").reshape(-1, len(rows)).T


class ModelOnTheCube:
    """A model as `RunModel` takes one. It asks for a whole sample's outputs at once."""

    def __init__(self, file):
        self.file = file

    def initialize(self, samples):
        self.outputs = ask("model", ask("from_unit", samples, self.file), self.file)

    def preprocess_single_sample(self, index, sample):
        return sample

    def execute_single_sample(self, index, sample):
        return self.outputs[index]

    def postprocess_single_file(self, index, output):
        return output

    def finalize(self):
        pass


def chatterjee(rows, inputs, seed, file):
    *x, y = np.fromfile(file, "<f8").reshape(inputs + 1, rows)
    return ChatterjeeSensitivity.compute_chatterjee_indices(np.transpose(x), y[:, None], seed)


def pick_freeze(budget, inputs, seed, file, independent, *names):
    """Each of UQpy's samples costs two evaluations, and one more for each input."""
    if independent != "1":
        raise Skipped("pick-and-freeze sampling needs independent inputs")
    if budget < inputs + 2:
        raise Skipped("the budget is too small for one sample")
    cube = JointIndependent([Uniform() for _ in range(inputs)])
    model, generator = RunModel(ModelOnTheCube(file)), np.random.RandomState(seed)
    analysis = CramerVonMisesSensitivity(model, cube, generator)
    analysis.run(n_samples=budget // (inputs + 2))
    return analysis.first_order_CramerVonMises_indices


def serve(estimator, *abilities):
    say("ready", *abilities)
    while line := sys.stdin.readline():
        _, size, inputs, seed, _, _, *rest = line.rstrip("\n").split("\t")
        start = time.perf_counter()
        try:
            values = estimator(int(size), int(inputs), int(seed) % 2**32, *rest)
        except Skipped as reason:
            say("skipped", reason)
        except Exception as error:
            say("error", repr(error))
        else:
            say("ok", time.perf_counter() - start, size, " ".join(map(str, values.ravel())))


if __name__ == "__main__":
    if sys.argv[1:] == ["chatterjee"]:
        serve(chatterjee)
    elif sys.argv[1:] == ["pick-freeze"]:
        serve(pick_freeze, "model-based")
    else:
        sys.exit("Name the estimator: chatterjee or pick-freeze.")
