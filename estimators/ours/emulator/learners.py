"""What a surrogate is made of: a plane or a Gaussian process, and any jumps along an input."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import linalg, optimize
from scipy.linalg import lapack
from sklearn.gaussian_process import GaussianProcessRegressor, kernels

from ...shared import Array

_RATES = (1e-4, 30.0)  # inverse lengths, on standardised features
_NUGGETS = (1e-9, 10.0)  # over the kernel's variance; less would not survive rounding
_SPARSITY = 1.0  # nats for each unit of inverse length: an input must earn its place
_AT_ONCE = 2**15  # kernel values, so that they stay in the processor's cache
_SIDE = 4  # rows that a jump needs on each side


class Trained(NamedTuple):
    predict: Callable[[Array], Array]
    residuals: Callable[[], Array]  # of each row, when it is left out
    noisy: Callable[[], float]  # the share of their variance that no more rows would take away
    # Predictions for each row of a first array with each of a second, where a mask marks the
    # features that come from the first. It is given only if it costs just a matrix product.
    crossed: Callable[[Array, Array, Array], Array] | None = None


class Plane:
    name = "linear"

    def train(self, features: Array, target: Array) -> Trained:
        design = np.column_stack([features, np.ones(len(target))])
        inverse = linalg.pinv(design)
        slopes = inverse @ target
        leverage = np.einsum("ij,ji->i", design, inverse)
        return Trained(
            lambda new: new @ slopes[:-1] + slopes[-1],
            lambda: (target - design @ slopes) / np.maximum(1 - leverage, 1e-9),
            lambda: 1.0,
        )


@dataclass(frozen=True, eq=False)
class Process:
    """A Gaussian process with a length for each feature, and a nugget for all that is left."""

    logs: Array  # of the inverse lengths, and then of the nugget
    smooth: bool = False  # the squared-exponential kernel, in place of Matérn's 5/2

    @classmethod
    def first_guess(cls, width: int) -> "Process":
        return cls(np.log(np.r_[np.full(width, 0.7 / np.sqrt(width)), 1e-2]))

    @property
    def name(self) -> str:
        return f"{'squared-exponential' if self.smooth else 'Matérn'} Gaussian process"

    def smoothed(self) -> "Process":
        """A start for the other kernel, which needs shorter lengths and a safe nugget."""
        return Process(np.r_[self.logs[:-1] + 0.5, max(self.logs[-1], -12)], smooth=True)

    def regressor(self, features: Array, target: Array) -> GaussianProcessRegressor:
        lengths, nugget = np.exp(-self.logs[:-1]), np.exp(self.logs[-1])
        kernel = kernels.RBF(lengths) if self.smooth else kernels.Matern(lengths, nu=2.5)
        return GaussianProcessRegressor(kernel, alpha=nugget, optimizer=None).fit(features, target)

    def train(self, features: Array, target: Array) -> Trained:
        mean = target.mean()
        fitted = self.regressor(features, target - mean)

        def predict(new: Array) -> Array:
            parts = np.array_split(new, -(-len(new) * len(target) // _AT_ONCE))
            kernel, weights = fitted.kernel_, fitted.alpha_
            return mean + np.concatenate([kernel(part, features) @ weights for part in parts])

        def crossed(first: Array, second: Array, own: Array) -> Array:
            def factor(new: Array, columns: Array) -> Array:
                part = kernels.RBF(np.exp(-self.logs[:-1])[columns])
                return part(new[:, columns], features[:, columns])

            left = factor(first, own) * fitted.alpha_
            parts = np.array_split(second, -(-len(second) * len(target) // (8 * _AT_ONCE)))
            return mean + np.hstack([left @ factor(part, ~own).T for part in parts])

        precisions = cache(lambda: np.diag(_inverse(fitted.L_)))
        return Trained(
            predict,
            lambda: fitted.alpha_ / precisions(),
            lambda: float(np.median(fitted.alpha * precisions())),
            crossed if self.smooth else None,  # that kernel is a product over the features
        )

    def tuned(self, features: Array, target: Array, steps: int) -> "Process":
        """By maximum likelihood, starting from these values."""
        bounds = np.log([*[_RATES] * features.shape[1], _NUGGETS])
        found = optimize.minimize(
            deviance,
            self.logs,
            (features, target - target.mean(), self.smooth),
            "L-BFGS-B",
            jac=True,
            bounds=bounds,
            options={"maxfun": steps, "maxiter": steps, "ftol": 1e-5, "maxls": 6},
        )
        return replace(self, logs=found.x)


def _inverse(factor: Array) -> Array:
    lower = np.tril(lapack.dpotri(factor, lower=True)[0])
    return lower + np.tril(lower, -1).T


def deviance(logs: Array, features: Array, target: Array, smooth: bool) -> tuple[float, Array]:
    """Minus the penalised log-likelihood a row, at the best variance, and its gradient.

    scikit-learn's gradient builds an n × n array for each feature, and this builds none.
    """
    rates, nugget, n = np.exp(logs[:-1]), np.exp(logs[-1]), len(target)
    scaled = features * rates
    norms = np.einsum("ij,ij->i", scaled, scaled)
    squares = np.maximum(norms[:, None] + norms - 2 * scaled @ scaled.T, 0)
    if smooth:
        kernel = fall = np.exp(-np.minimum(squares / 2, 60))  # fall is −2 ∂kernel/∂squares
    else:
        distance = np.minimum(np.sqrt(5 * squares), 60)
        decay = np.exp(-distance)
        fall = 5 / 3 * (1 + distance) * decay
        kernel = 0.6 * fall + distance * distance / 3 * decay
    factor, failed = lapack.dpotrf(kernel + nugget * np.eye(n), lower=True)
    if failed:
        return 1e3, np.zeros(len(logs))
    weights = linalg.cho_solve((factor, True), target, check_finite=False)
    variance = max(target @ weights / n, 1e-300)
    pull = np.outer(weights, weights / variance) - _inverse(factor)
    by_nugget = -nugget * np.trace(pull) / 2
    pull *= fall
    by_rate = pull.sum(axis=1) @ scaled**2 - np.einsum("ij,ij->j", scaled, pull @ scaled)
    value = n * np.log(variance) / 2 + np.log(np.diag(factor)).sum() + _SPARSITY * rates.sum()
    return value / n, np.r_[by_rate + _SPARSITY * rates, by_nugget] / n


@dataclass(frozen=True, eq=False)
class Stepped:
    """A process plus jumps, each at one value of one feature. A smooth kernel would ring there."""

    process: Process
    jumps: tuple[tuple[int, float], ...] = ()

    @property
    def name(self) -> str:
        count = len(self.jumps)
        return f"{self.process.name} with {count} {'jumps' if count > 1 else 'jump'}"

    def _precision(self, features: Array, target: Array) -> Array:
        """Of the target, once its mean is taken as unknown."""
        precision = _inverse(self.process.regressor(features, target).L_)
        sums = precision.sum(axis=0)
        return precision - np.outer(sums, sums / sums.sum())

    def _steps(self, features: Array, target: Array) -> Callable[[Array], Array]:
        """The jumps' part. Each lies midway between its nearest rows, with its best height."""
        columns = [column for column, _ in self.jumps]
        places = [_midway(features[:, column], place) for column, place in self.jumps]
        basis = (features[:, columns] > places) * 1.0
        weighted = basis.T @ self._precision(features, target)
        heights = linalg.lstsq(weighted @ basis, weighted @ target)[0]
        return lambda new: (new[:, columns] > places) @ heights

    def train(self, features: Array, target: Array) -> Trained:
        steps = self._steps(features, target)
        rest = self.process.train(features, target - steps(features))
        return rest._replace(predict=lambda new: rest.predict(new) + steps(new), crossed=None)

    def with_another(self, features: Array, target: Array, steps: int) -> "Stepped":
        """Add the jump that raises the likelihood most, and tune the process to what is left."""
        left = target - self._steps(features, target)(features) if self.jumps else target
        precision = self._precision(features, left)
        gains = [_best_jump(column, precision, precision @ left) for column in features.T]
        column = int(np.argmax([gain for gain, _ in gains]))
        result = Stepped(self.process, (*self.jumps, (column, gains[column][1])))
        for _ in range(2):  # the heights and the lengths settle in turn
            left = target - result._steps(features, target)(features)
            result = replace(result, process=result.process.tuned(features, left, steps))
        return result


def _midway(values: Array, place: float) -> float:
    below, above = values[values <= place], values[values > place]
    return (below.max() + above.min()) / 2 if len(below) and len(above) else place


def _best_jump(values: Array, precision: Array, weights: Array) -> tuple[float, float]:
    order = np.argsort(values)
    ordered = precision[np.ix_(order, order)]
    information = np.cumsum(2 * np.tril(ordered).sum(axis=1) - np.diag(ordered))
    gains = np.cumsum(weights[order]) ** 2 / np.maximum(information, 1e-300)
    gains = (gains[:-1] * (np.diff(values[order]) > 0))[_SIDE - 1 : 1 - _SIDE]
    best = int(gains.argmax())
    return float(gains[best]), float(values[order][best + _SIDE - 1 : best + _SIDE + 1].mean())


Learner = Plane | Process | Stepped
