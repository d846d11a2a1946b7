"""What every case offers: a model, an input law, and the truth about them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from types import MappingProxyType
from typing import Any, Self

import mpmath as mp
import numpy as np
from numpy.typing import ArrayLike

from ._measures import describe, pawn
from .blackbox.floor import QUICK
from .core import Array, CaseError, Group, NoReference, Reference, integer, meets, number, unknown
from .core.reference import MAX_DIGITS
from .inputs import InputLaw, Seed, is_discrete, level_of, unit_sample
from .inputs.designs import WEIGHTED
from .routes import Definition, Proved

_BY_CONSTRUCTION = "a value of 1 holds by construction, since those inputs together fix the output"
_NOT_PROVED = (
    "only normal sums, lognormal products, gamma ratios and sums of up to ten uniforms are"
)


class Case:
    """A model with its input law and reference values. Get one from `refcases.get`.

    Attributes
    ----------
    label : str
        The name, with any parameter that is not at its default.
    inputs : tuple of str
        The names of the inputs. Wherever an input is asked for, its index or its name will do.
    marginals : sequence
        Their laws, as frozen SciPy distributions.
    independent : bool
        Whether the inputs are independent.
    hidden : tuple of str
        Further inputs that no estimator sees. Each run draws them anew, so the model is random.
    outputs : tuple of str
        The names of the outputs. With several, `model` gives a column for each, and a reference is
        that of the whole vector.
    parameters : mapping
        Of a built-in case: every parameter, at its actual value.
    formula, source, tags
        What the case is, where it was published, and what it stresses.
    """

    label, formula, source = "", "", Definition.source
    parameters: Mapping[str, Any] = MappingProxyType({})
    tags: tuple[str, ...] = ()
    hidden: tuple[str, ...] = ()
    outputs: tuple[str, ...] = Definition.outputs
    marginals: Sequence[Any] = ()
    independent = True
    _model: Callable[[Array], Array]

    @classmethod
    def _of(cls, definition: Definition, label: str) -> Self:
        case, law = cls(), definition.law
        case._definition, case._model, case.label = definition, definition.model, label
        case.formula, case.source = definition.formula, definition.source
        case.tags, case.hidden = (
            definition.tags,
            definition.hidden.names if definition.hidden else (),
        )
        case.outputs = definition.outputs
        case.inputs, case.marginals, case.independent = law.names, law.marginals, law.independent
        return case

    @cached_property
    def _definition(self) -> Definition:
        """That of a user's subclass, which has its own attributes and `model`."""
        law = InputLaw(self.marginals)
        law.independent = self.independent
        return Definition(self.model, law, [])

    @cached_property
    def inputs(self) -> tuple[str, ...]:
        return self._definition.law.names

    def __repr__(self) -> str:
        return f"<Case {self.label}>"

    @property
    def name(self) -> str:
        """The label without its parameters."""
        return self.label.partition(":")[0]

    @property
    def is_provable(self) -> bool:
        """Whether `reference(proved=True)` applies to it."""
        return any(isinstance(route, Proved) for route in self._definition.routes)

    def model(self, x: ArrayLike, rng: Seed = None) -> Array:
        """The output for each row of the ``(n, d)`` array `x`. `rng` draws any hidden inputs.

        Examples
        --------
        >>> import refcases
        >>> case = refcases.get("uniform-sum", n=2)
        >>> case.model([[0.25, 0.5], [1, 1]])
        array([0.75, 2.  ])
        """
        rows = np.asarray(x, dtype=float)
        if rows.ndim != 2 or rows.shape[1] != len(self.inputs):
            raise CaseError(f"x must have shape (n, {len(self.inputs)}), not {rows.shape}.")
        if hidden := self._definition.hidden:
            rows = hidden.completed(rows, np.random.default_rng(rng))
        return self._model(rows)

    def runs(self, n: int, rng: Seed = None, design: str = "random") -> tuple[Array, Array]:
        """`n` runs: the inputs that `sample` draws, and their outputs.

        Hidden inputs are drawn at random for every run, whatever the design.

        Examples
        --------
        >>> import refcases
        >>> x, y = refcases.get("noisy-simulator").runs(4, rng=0, design="repeated")
        >>> len(set(x[:, 0])), len(set(y))  # one point, and four outputs
        (1, 4)
        """
        rng = np.random.default_rng(rng)
        x = self.sample(n, rng, design)
        return x, self._outputs_at(x, rng)

    def weighted_runs(
        self, n: int, rng: Seed = None, design: str = "importance"
    ) -> tuple[Array, Array, Array]:
        """`n` runs from another law, and the weights that give them the case's own.

        Under ``"importance"``, every other input is spread more widely, so that the rows are worth
        half their number. Any other design gives equal weights.

        Examples
        --------
        >>> import numpy as np, refcases
        >>> x, y, weights = refcases.get("normal-additive").weighted_runs(100_000, rng=0)
        >>> print(f"{x[:, 0].std():.0f} {np.cov(x[:, 0], aweights=weights) ** 0.5:.0f}")
        7 4
        """
        if design not in WEIGHTED:
            x, y = self.runs(n, rng, design)
            return x, y, np.ones(len(x))
        rng = np.random.default_rng(rng)
        u, weights = WEIGHTED[design](integer("The sample size", n, 1), len(self.inputs), rng)
        x = self.from_unit(u)
        return x, self._outputs_at(x, rng), weights

    def _outputs_at(self, x: Array, rng: np.random.Generator) -> Array:
        # A subclass's model takes no generator, and may edit its argument.
        return self.model(x, rng) if self.hidden else self.model(x.copy())

    def from_unit(self, u: Array) -> Array:
        """Map ``(n, d)`` points of the open unit cube to the input law.

        Examples
        --------
        >>> import numpy as np, refcases
        >>> refcases.get("ishigami").from_unit(np.array([[0.25, 0.5, 0.75]])).round(3)
        array([[-1.571,  0.   ,  1.571]])
        """
        return self._definition.law.from_unit(u)

    def sample(self, n: int, rng: Seed = None, design: str = "random") -> Array:
        """Draw `n` rows of inputs by one of `refcases.designs()`. Each row has the input law.

        ``"lhs"``, ``"sobol"`` and ``"halton"`` spread the rows evenly. Under ``"saltelli"``,
        ``"repeated"`` and ``"chain"``, rows have relatives that share their values.

        Raises
        ------
        CaseError
            The design is unknown, or this case cannot take it.

        Examples
        --------
        >>> import refcases
        >>> case = refcases.get("uniform-sum", n=2)
        >>> x = case.sample(4, rng=0, design="lhs")
        >>> sorted((4 * x[:, 0]).astype(int).tolist())  # one in each quarter
        [0, 1, 2, 3]
        """
        return self.from_unit(self._unit_sample(n, rng, design))

    def sample_given(
        self, i: int | str, value: float, n: int, rng: Seed = None, design: str = "random"
    ) -> Array:
        """Draw `n` rows from the exact law of the inputs given that input `i` equals `value`.

        Examples
        --------
        >>> import refcases
        >>> case = refcases.get("uniform-sum", n=2)
        >>> case.sample_given("X2", 0.25, 3, rng=0)[:, 1]
        array([0.25, 0.25, 0.25])
        """
        index, value = self._fix((i, value))
        x = self._definition.law.given(self._unit_sample(n, rng, design), index, value)
        x[:, index] = value
        return x

    def reference(
        self,
        measure: str = "delta",
        digits: int | None = None,
        *,
        groups: Sequence[Sequence[int | str]] | None = None,
        given: int | str | Sequence[int | str] | None = None,
        slices: int | None = None,
        proved: bool = False,
    ) -> Reference:
        """The true values of a measure.

        Parameters
        ----------
        measure : str
            One of `refcases.measures()`.
        digits : int, optional
            Require an error of at most ``10**-digits`` (relative, for values above one). By
            default: the stored value, or else what the case's method gives quickly.
        groups : sequence of sequences of inputs, optional
            Return one value a group instead of one an input.
        given : input or sequence of inputs, optional
            Return the conditional δ that remains once these inputs are known. It is 0 for those
            inputs themselves, and 1 by construction for one that then fixes the output.
        slices : int, optional
            For PAWN, another number of slices than ten, up to 100.
        proved : bool
            Enclose δ by ball arithmetic, to 30 digits by default. That is for the normal,
            lognormal, gamma and uniform families, and needs the extra `proofs`.

        Raises
        ------
        NoReference
            The measure is undefined for this case, or not derived.
        CaseError
            The method cannot give that many digits.

        References
        ----------
        Borgonovo, E. (2007). A new uncertainty importance measure. Reliability Engineering and
        System Safety 92, 771–784.
        Borgonovo, E., Castaings, W. and Tarantola, S. (2011). Moment independent importance
        measures: new results and analytical test cases. Risk Analysis 31, 404–428.

        Examples
        --------
        >>> import refcases
        >>> case = refcases.get("uniform-sum", n=2)
        >>> case.reference().text(6)
        ['0.333333', '0.333333']
        """
        facts = describe(measure)
        if slices is not None:
            facts = pawn.with_slices(facts, slices)
        if digits is not None:
            digits = integer("digits", digits, 1, MAX_DIGITS)
        if proved:
            if measure != "delta" or groups is not None or given is not None:
                raise NoReference("Only δ of single inputs is proved, with nothing given.")
            result = self._ask("proved reference", "enclosures", digits, lack=_NOT_PROVED)
        elif groups is None and given is None:
            result = self._ask(f"{measure} reference", "of_inputs", facts, digits)
        else:
            what = f"{measure} reference of groups" if given is None else f"conditional {measure}"
            result = self._ask(what, "of_groups", facts, digits, *self._groups(groups, given))
            if 1 in result.values:
                result = replace(result, method=f"{result.method}; {_BY_CONSTRUCTION}")
        if not meets(result, digits):
            raise CaseError(
                f"The {measure} reference of {self.label} has an error of "
                f"{mp.nstr(result.error, 2)}, so it cannot give {digits} digits."
            )
        return result

    def floor(self, n: float) -> Array:
        """The sampling floor of δ at `n` independent rows: a standard error an input.

        δ is P(A) − Q(A), where P is the joint law of an input and the output, Q the product of its
        marginals, and A the set where P's density is the larger. The floor is the error left in
        counting that from the rows when A is known. It is 0 for an inert input, and is no limit for
        other designs, or for estimators that choose their points or assume a smooth model.

        Raises
        ------
        NoReference
            It cannot be derived, as for a model that is random.

        Examples
        --------
        >>> import refcases
        >>> refcases.get("normal-additive").floor(16_384).round(4)
        array([0.0032, 0.0038, 0.0038])
        """
        rows = number("n", n, 0)
        return self._ask("floor", "floor", QUICK) / np.sqrt(rows)

    def cdf(self, y: ArrayLike, given: tuple[int | str, float] | None = None) -> Any:
        """The output's CDF at `y`; with ``given=(i, x)``, its CDF when input `i` equals `x`.

        Examples
        --------
        >>> import refcases
        >>> case = refcases.get("uniform-sum", n=2)
        >>> print(f"{case.cdf(1.0):.2f} {case.cdf(1.0, given=(0, 0.25)):.2f}")
        0.50 0.75
        """
        return self._evaluate("cdf", y, given)

    def pdf(self, y: ArrayLike, given: tuple[int | str, float] | None = None) -> Any:
        """The output's density at `y`; with ``given=(i, x)``, when input `i` equals `x`.

        Examples
        --------
        >>> import refcases
        >>> case = refcases.get("uniform-sum", n=2)
        >>> print(f"{case.pdf(0.5):.2f} {case.pdf(0.5, given=(0, 0.25)):.2f}")
        0.50 1.00
        """
        return self._evaluate("pdf", y, given)

    def crossings(self, i: int | str, x: float) -> tuple[float, ...]:
        """Where the output's density given that input `i` equals `x` crosses its overall one.

        References
        ----------
        Borgonovo, E., Castaings, W. and Tarantola, S. (2011). Moment independent importance
        measures: new results and analytical test cases. Risk Analysis 31, 404–428.

        Examples
        --------
        >>> import refcases
        >>> case = refcases.get("normal-additive")
        >>> [round(y, 2) for y in case.crossings("X1", 1.0)]  # either side of the mean, 3
        [-0.07, 6.07]
        """
        return tuple(float(y) for y in self._of_output("crossings", *self._fix((i, x))))

    def separation(self, i: int | str, x: ArrayLike) -> Any:
        """s_i(x): the L1 distance, from 0 to 2, between the output's law and its law given `x`.

        An array of values gives an array of the same shape.

        References
        ----------
        Borgonovo, E. (2007). A new uncertainty importance measure. Reliability Engineering and
        System Safety 92, 771–784.

        Examples
        --------
        >>> import refcases
        >>> case = refcases.get("uniform-sum", n=2)
        >>> round(case.separation("X1", 0.5), 6)
        0.5
        """
        points = np.asarray(x, dtype=object)
        found = [float(self._of_output("separation", *self._fix((i, v)))) for v in points.flat]
        return np.reshape(found, points.shape) if points.ndim else found[0]

    def plot(self, i: int | str = 0, *, ax: Any = None) -> Any:
        """Draw the output's density, overall and given three values of input `i`; and each sᵢ(x).

        `ax` is two of Matplotlib's axes, or one for the densities alone. By default two are made.
        They are returned. Where the output has no density, its CDF is drawn.

        Examples
        --------
        >>> import refcases
        >>> from matplotlib.figure import Figure
        >>> axes = refcases.get("normal-additive").plot("X1", ax=Figure().subplots(1, 2))
        >>> axes[1].get_ylabel()
        'Separation s(x)'
        """
        from ._plotting import draw

        return draw(self, self._index(i), ax)

    def _ask(self, what: str, question: str, *arguments: Any, lack: str = "") -> Any:
        """What the first route that knows says."""
        if len(self.outputs) > 1:
            lack = "none is derived for several outputs at once"
        try:
            if (answer := self._definition.ask(question, *arguments)) is None:
                raise NoReference(lack or "it is not derived")
        except NoReference as reason:
            raise NoReference(f"No {what} for {self.label}: {reason}.") from reason.__cause__
        return answer

    def _of_output(self, question: str, *arguments: Any) -> Any:
        needs_a_density = question in ("pdf", "crossings")
        lack = "the output has no density, or none is derived" if needs_a_density else ""
        return self._ask(question, question, *arguments, lack=lack)

    def _unit_sample(self, n: int, rng: Seed, design: str) -> Array:
        if design == "saltelli" and not self.independent:
            raise CaseError(
                "The saltelli design swaps single inputs between rows, which needs independent "
                f"inputs; {self.label} is correlated."
            )
        return unit_sample(n, len(self.inputs), rng, design)

    def _groups(self, groups: Any, given: Any) -> tuple[list[Group], Group]:
        if groups is None:
            groups = range(len(self.inputs))
        members = [self._group(group) for group in groups]
        if not members or not all(members):
            raise CaseError("groups must hold at least one group, and every group an input.")
        return members, () if given is None else self._group(given)

    def _group(self, group: Any) -> Group:
        members: Any = group if np.iterable(group) and not isinstance(group, str) else [group]
        return tuple(sorted({self._index(i) for i in members}))

    def _index(self, i: int | str) -> int:
        if not isinstance(i, str):
            return integer("An input's index", i, 0, len(self.inputs) - 1)
        if i not in self.inputs:
            raise unknown("input", i, self.inputs)
        return self.inputs.index(i)

    def _fix(self, given: tuple[int | str, float]) -> tuple[int, float]:
        i = self._index(given[0])
        value, law = number("The fixed value", given[1]), self.marginals[i]
        low, high = law.support()
        inside = low <= value <= high and not (value == 0 == low and high == np.inf)
        if not (level_of(law, value)[0] > 0 if is_discrete(law) else inside):
            raise CaseError(f"{self.inputs[i]} of {self.label} cannot take the value {value:g}.")
        return i, value

    def _evaluate(self, question: str, y: Any, given: Any) -> Any:
        points = np.asarray(y, dtype=float)
        values = self._of_output(
            question, points.ravel(), None if given is None else self._fix(given)
        )
        return np.asarray(values, dtype=float).reshape(points.shape)[()]
