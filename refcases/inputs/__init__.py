"""The inputs: their joint law, and the designs that sample it."""

from .designs import Seed, unit_sample
from .hidden import Hidden
from .joint import GaussianCopula, InputLaw, Lognormal, Normal
from .mapped import Mapped, extended
from .marginals import STANDARD_NORMAL, at_score, inside, is_crowded, is_discrete, level_of, uniform
