"""A model with its inputs: nets of rows, the same rows with one input fixed, and their outputs."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, Literal, NamedTuple

import numpy as np
from scipy import special
from scipy.stats import qmc

from ..core import Array, NoReference
from ..inputs import GaussianCopula, InputLaw, Mapped, is_crowded, uniform
from .quantiles import Quantiles

NETS = 8  # independent scrambles, whose spread gives the sampling error
CONFIDENCE = 0.995  # of the bound on the nets' noise, which is about half of an error
UNSEEN_ROWS = -np.log(1 - CONFIDENCE)  # an event with this many rows to expect may show in none
_CHUNK, _CHUNK_CELLS = 2**15, 2**21  # the most rows, and numbers, that a model gets in one call


class Rows(NamedTuple):
    """Inputs, an input to a line; and their normal scores, or a mapped law's latent variables."""

    z: Array
    x: Array


def _permuted(lines: Array, masks: Array) -> Array:
    places, result = np.arange(lines.shape[1]), np.empty_like(lines)
    for line, mask, out in zip(lines, masks, result, strict=True):
        line.take(places ^ mask, out=out, mode="clip")
    return result


def _joined(law: Mapped, latent: Array) -> Rows:
    return Rows(latent, np.ascontiguousarray(law.join(latent.T).T))


class Simulator:
    def __init__(
        self, model: Callable[[Array], Any], law: InputLaw, wanted: Sequence[int] | None = None
    ) -> None:
        """The inputs are independent, or joined by a Gaussian copula, or `Mapped`.

        Values are derived for the `wanted` ones: by default, all.
        """
        self.model, self.names, self.marginals = model, law.names, law.marginals
        self.d = len(self.names)
        self.wanted = list(range(self.d) if wanted is None else wanted)
        self.mapped = law if isinstance(law, Mapped) else None
        self._latent = list(map(Quantiles, self.mapped.latent if self.mapped else ()))
        self.correlation = law.correlation if isinstance(law, GaussianCopula) else np.eye(self.d)
        self.copula = GaussianCopula(self.marginals, self.correlation)
        self.linked = [np.flatnonzero(row) for row in self.correlation - np.eye(self.d)]
        self.correlated = any(map(len, self.linked))
        tables = {key: Quantiles(m) for key, m in {id(m): m for m in self.marginals}.items()}
        self.quantiles = [tables[id(marginal)] for marginal in self.marginals]
        # The laws of the nodes at which inputs are fixed: their own, or that of their levels.
        self.by_level = [self._needs_levels(i) for i in range(self.d)]
        self.node_laws = [
            uniform(0, 1) if self.by_level[i] else law for i, law in enumerate(self.marginals)
        ]
        self.chunk = min(_CHUNK, power_of_two(_CHUNK_CELLS // self.d))
        self.order: Literal["C", "F"] = "C"  # in which the model gets its array

    def _needs_levels(self, i: int) -> bool:
        """Whether the other inputs depend on more of this one than its rounded value shows."""
        has_a_way = self.mapped.join_at_level if self.mapped else len(self.linked[i])
        return bool(has_a_way) and is_crowded(self.marginals[i])

    def points(self, rows: int, *seed: int, copies: int = 1) -> Iterator[Array]:
        """A scrambled Sobol' net in `copies` times d dimensions, a chunk at a time."""
        bits = max(30, rows.bit_length())
        engine = qmc.Sobol(copies * self.d, bits=bits, rng=np.random.default_rng(seed))
        for _ in range(0, rows, self.chunk):
            yield engine.random(min(rows, self.chunk)) + 0.5 / 2**bits

    def net(self, rows: int, *seed: int) -> Iterator[Rows]:
        return map(self.from_unit, self.points(rows, *seed))

    def sample(self, rows: int, *seed: int) -> Array:
        """The outputs on a net."""
        return np.concatenate([self.outputs(part) for part in self.net(rows, *seed)])

    def from_unit(self, u: Array) -> Rows:
        if self.mapped:
            lines = [table(special.ndtri(u[:, i])) for i, table in enumerate(self._latent)]
            return _joined(self.mapped, np.array(lines or u.T, order="C"))
        z = self.copula.scores(u) if self.correlated else special.ndtri(u)
        return self._from_scores(np.ascontiguousarray(z.T))

    def _from_scores(self, z: Array) -> Rows:
        return Rows(z, np.array([table(s) for table, s in zip(self.quantiles, z, strict=True)]))

    def shifted(self, rows: Rows, *seed: int) -> Rows:
        """Another net, with other noise, for the cost of a copy.

        A net is linear in the bits of its row numbers, so flipping some of those bits in each
        column is a digital shift. The scores are kept only if the inputs are correlated.
        """
        masks = np.random.default_rng(seed).integers(rows.x.shape[1], size=self.d)
        if self.mapped:
            return _joined(self.mapped, _permuted(rows.z, masks))
        if not self.correlated:
            return Rows(np.empty((self.d, 0)), _permuted(rows.x, masks))
        factor = self.copula.factor
        return self._from_scores(factor @ _permuted(np.linalg.inv(factor) @ rows.z, masks))

    def outputs(self, rows: Rows) -> Array:
        return self.evaluate(rows.x.copy())

    def outputs_given(self, rows: Rows, i: int, value: Array | float) -> Array:
        return self.evaluate(self.moved(rows, i, value))

    def outputs_at(self, rows: Rows, i: int, node: Array | float) -> Array:
        """With input `i` fixed at a value of its law in `node_laws`."""
        if not self.by_level[i]:
            return self.outputs_given(rows, i, node)
        if self.mapped and self.mapped.join_at_level:
            levels = np.full(rows.z.shape[1], node)
            return self.evaluate(self.mapped.join_at_level(rows.z.T, i, levels).T)
        score = special.ndtri(np.atleast_1d(node))
        return self.evaluate(self._with_score(rows, i, self.quantiles[i](score), score))

    def moved(self, rows: Rows, i: int, value: Array | float) -> Array:
        """The same rows, moved to the law given that input `i` has this value."""
        if self.mapped:
            return self.mapped.join_given(rows.z.T, i, np.full(rows.z.shape[1], value)).T
        score = self.copula.score_given(i, value, rows.z[i]) if len(self.linked[i]) else 0.0
        return self._with_score(rows, i, value, score)

    def _with_score(self, rows: Rows, i: int, value: Array | float, score: Array | float) -> Array:
        x = rows.x.copy()
        x[i] = value
        for j in self.linked[i]:
            x[j] = self.quantiles[j](rows.z[j] + self.correlation[i, j] * (score - rows.z[i]))
        return x

    def evaluate(self, x: Array) -> Array:
        """Finite outputs for inputs given an input to a line. The model may change `x`."""
        try:
            with np.errstate(all="ignore"):
                y = as_outputs(returned := self.model(np.asarray(x.T, order=self.order)))
        except MemoryError:
            raise
        except (Exception, SystemExit) as error:
            reason = f"{type(error).__name__}: {error}".rstrip(": .")
            raise NoReference(f"its model failed with {reason}") from error
        if y.shape != x.shape[1:]:
            raise NoReference(
                f"its model must return one value a row, shape {x.shape[1:]}, not {y.shape}"
            )
        if not np.isfinite(y).all():
            row = np.isfinite(y).argmin()
            what = "NaN" if np.isnan(y[row]) else "an infinite value"
            what = "a masked value" if np.ma.getmaskarray(returned)[row] else what
            place = ", ".join(f"{n} = {v:.6g}" for n, v in zip(self.names, x[:, row], strict=True))
            raise NoReference(
                f"its model returned {what} at {place}. "
                "Mend the model, or keep the inputs' laws to where it is defined"
            )
        return y


def as_outputs(returned: Any) -> Array:
    """A new array of floats, with NaN where it is masked: a fill value is no output."""
    return np.array(np.ma.filled(np.ma.asarray(returned, dtype=float), np.nan))


def power_of_two(limit: float) -> int:
    """The largest that is at most `limit`, or 1."""
    return 1 << max(int(limit).bit_length() - 1, 0)


def margin(by_net: Array, confidence: float) -> Array:
    """A bound on the error of the mean over the last axis, which has a value for each net."""
    quantile = special.stdtrit(NETS - 1, (1 + confidence) / 2)
    return quantile * by_net.std(axis=-1, ddof=1) / np.sqrt(NETS)
