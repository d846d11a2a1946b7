"""How a table's rows were drawn, as far as they show it."""

from dataclasses import dataclass, field

from ..types import Array

INDEPENDENT, BLOCKS, CHAIN = "independent", "blocks", "chain"
FACTORIAL, MORRIS = "factorial", "Morris"


@dataclass(frozen=True, eq=False)
class Design:
    """What `find_design` found. Give it as `blocks`, and an estimator will not search again.

    Attributes
    ----------
    name : str
        Such as "independent", "blocks", "chain", "factorial" or "one at a time".
    rows : int
        How many there are.
    p_value : float
        Of the test by which it was told from independent rows; 1 if it was not, or was stated.
    kept : ndarray or None
        If the table was appended to itself, the places of the rows of one copy.
    labels : ndarray or None
        The block of each row that is kept. None if they are independent.
    crossing : list of ndarray
        The labels of any other blocks, which cross those.
    remark : str
        What a user should know of it, or nothing.
    is_a_sample : bool
        False if the rows cannot stand for the inputs' law. The remark then says why.
    """

    name: str
    rows: int
    p_value: float = 1.0
    kept: Array | None = None
    labels: Array | None = None
    crossing: list[Array] = field(default_factory=list)
    remark: str = ""
    is_a_sample: bool = True

    @property
    def blocks(self) -> int:
        """How many independent parts the rows have."""
        if self.labels is not None:
            return int(self.labels.max()) + 1
        return self.rows if self.kept is None else len(self.kept)
