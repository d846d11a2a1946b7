"""What every folder needs: errors, checks on parameters, and the type of a reference."""

from .errors import CaseError, NoReference, unknown
from .parameters import array, covariance, exact, integer, number, precise, vector
from .reference import DISTANCES, Array, Given, Group, Real, Reference, Row, meets, reference_of
