"""An AME state is its stabilizers. A generator matrix is extra knowledge about some."""

from __future__ import annotations

import functools
from collections.abc import Callable
from operator import attrgetter
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ame_circuits.algebra._field import Field, FieldLike, FieldValue, PolyLike, field_of, frozen
from ame_circuits.algebra._linear import null_space, span
from ame_circuits.algebra._pauli import css_rows, pauli_latex, pauli_text
from ame_circuits.algebra._phases import css_generator, reduced, stabilizer_vector
from ame_circuits.algebra._reed_solomon import ReedSolomon, recognise
from ame_circuits.algebra._stabilizers import RowsLike, field_of_rows, independent_rows, read_rows
from ame_circuits.states._alphabet import Alphabet
from ame_circuits.states._catalogue import Known, known_state
from ame_circuits.states._drawing import MAX_DRAWN_SITES, draw_graph
from ame_circuits.states._graphs import FramedGraph, failing_cut, framed_graph, sparse_graph
from ame_circuits.support._checks import Array, instance, integer, require_memory, require_size

if TYPE_CHECKING:
    import galois
    from matplotlib.axes import Axes

MAX_DISPLAYED_SITES = 16


class AMEState(FieldValue):
    """An absolutely maximally entangled state: any half of its qudits is maximally mixed.

    Get one from `ame_state`, `state_from_generator`, `state_from_codewords`, `state_from_graph` or
    `state_from_stabilizers`, whose arguments the class takes too. Where q is no prime power, or
    the codewords are not linear, the members that need a field or stabilizers raise a `ValueError`.

    >>> import ame_circuits as ame
    >>> state = ame.ame_state(4, 3)
    >>> state.generator.tolist()
    [[1, 0, 1, 1], [0, 1, 1, 2]]
    >>> print(state)
    AME(4,3) = 1/sqrt(3^2) sum_{i,j} |i, j, i+j, i+2j>
    """

    _generator: Array | None = None
    _known: Known | None = None

    def __init__(
        self,
        rows: RowsLike,
        q: FieldLike | None = None,
        *,
        phases: ArrayLike | None = None,
        primitive_element: PolyLike | None = None,
        irreducible_poly: PolyLike | None = None,
    ) -> None:
        self._field = field = field_of_rows(rows, q, irreducible_poly, primitive_element)
        name = "the stabilizers"
        kept, signs = independent_rows(field, read_rows(field, rows, name, phases), name)
        n = integer(kept.shape[1] // 2, "the number of sites", 2)
        if len(kept) != n:
            raise ValueError(
                f"a state of {n} qudits needs {n} independent stabilizers, got {len(kept)}; "
                "code_from_stabilizers takes fewer"
            )
        known = known_state(field, n)
        if known is not None and np.array_equal(known.rows, kept) and not signs.any():
            self._known = known
        else:
            self._generator = css_generator(field, kept, signs)
            _require_ame(field, kept)
        if self._generator is None:
            self._rows, self._phases = frozen(kept), frozen(signs)

    def _key(self) -> tuple[Any, ...]:
        if self._generator is not None:
            return self._generator.shape, self._generator.tobytes()
        return self.n, *(part.tobytes() for part in self._canonical)

    @functools.cached_property
    def _rows(self) -> Array:
        generator = generator_of(self)
        return frozen(css_rows(generator, null_space(self._field, generator)))

    @functools.cached_property
    def _phases(self) -> Array:
        return frozen(np.zeros(self.n))

    @functools.cached_property
    def _canonical(self) -> tuple[Array, Array]:
        return reduced(self._field, self._rows, self._phases)[:2]

    @functools.cached_property
    def _graph(self) -> FramedGraph:
        return sparse_graph(self._field, framed_graph(self._field, self._rows))

    @functools.cached_property
    def _reed_solomon(self) -> ReedSolomon | None:
        if self._generator is None:
            return None
        return recognise(self._field, self._generator[:, len(self._generator) :])

    @property
    def n(self) -> int:
        """The number of qudits."""
        return len(self._rows) if self._generator is None else self._generator.shape[1]

    @property
    def factors(self) -> tuple[AMEState, ...]:
        """The states of which this one is the product. Any other state is its own only factor."""
        return (self,)

    @property
    def has_generator(self) -> bool:
        """Whether the state is the uniform superposition of the words of a linear MDS code."""
        return self._generator is not None

    @property
    def generator(self) -> galois.FieldArray:
        """The generator matrix [I|A] of the MDS code, for a state that has one."""
        return self._field.public(generator_of(self, "generator"))

    @property
    def parity_check(self) -> galois.FieldArray:
        """The parity-check matrix [-A^T|I], for a state that has a generator matrix."""
        return self._field.public(self._rows[len(generator_of(self, "parity_check")) :, self.n :])

    @property
    def stabilizers(self) -> galois.FieldArray:
        """The n rows (x|z). With a generator: X on each of its rows, then Z on each check."""
        return self._field.public(self._rows)

    @property
    def phases(self) -> galois.FieldArray:
        """The phase c of each stabilizer row, which multiplies its operator by w^Tr(c)."""
        return self._field.public(self._phases)

    @property
    def graph(self) -> galois.FieldArray:
        """The adjacency matrix of a graph state that equals this one up to one-qudit gates.

        It has the fewest edges that a seeded search over local complementation finds.
        """
        return self._field.public(self._graph.adjacency)

    @property
    def is_reed_solomon(self) -> bool:
        """Whether the state is that of a generalized Reed-Solomon code."""
        return self._reed_solomon is not None

    @property
    def caveat(self) -> str:
        """Empty, unless the claim that the state is AME rests on a preprint, which it names."""
        return "" if self._known is None else self._known.caveat

    def draw(self, *, ax: Axes | None = None) -> Axes:
        """Draw `graph` with Matplotlib, on `ax` or in a new figure, and return the axes."""
        require_size(as_state(self).n, MAX_DRAWN_SITES, "drawing this state", "vertices")
        return draw_graph(self._graph.adjacency, f"AME({self.n},{self.q})", ax)

    def state_vector(self) -> Array:
        """The q^n amplitudes, with qudit 0 most significant."""
        if self._generator is None:
            return stabilizer_vector(self._field, self._rows, self._phases)
        return shifted_vector(self._field, self._generator, np.zeros(2 * self.n, dtype=np.int64))

    def closed_form(self, *, latex: bool = False) -> str:
        """The state as a sum over the field, as text or as LaTeX.

        `latex` chooses LaTeX. It needs a generator matrix.
        """
        generator = generator_of(self, "closed_form")
        k = len(generator)
        subscript = "v_{{{}}}" if latex else "v{}"
        names = list("ijl"[:k]) if k <= 3 else [subscript.format(i) for i in range(k)]
        entries = [
            "+".join(f"{a if a > 1 else ''}{v}" for a, v in zip(column, names, strict=True) if a)
            for column in generator.T.tolist()
        ]
        if not latex:
            return f"1/sqrt({self.q}^{k}) sum_{{{','.join(names)}}} |{', '.join(entries)}>"
        ket = r",\; ".join(entries)
        return (
            rf"\frac{{1}}{{\sqrt{{{self.q}^{{{k}}}}}}} "
            rf"\sum_{{{','.join(names)} \in \mathrm{{GF}}({self.q})}} |{ket}\rangle"
        )

    def __str__(self) -> str:
        name = f"AME({self.n},{self.q})"
        if self.n > MAX_DISPLAYED_SITES:
            return name + (f" ({self.caveat})" if self.caveat else "")
        if self._generator is not None:
            return f"{name} = {self.closed_form()}"
        lines = [
            f"  {pauli_text(row)}" + (f"  (phase {phase})" if phase else "")
            for row, phase in zip(self._rows, self._phases, strict=True)
        ]
        return "\n".join([f"{name} with the stabilizers", *lines])

    def __repr__(self) -> str:
        return f"<AMEState {self}>" if self.n > MAX_DISPLAYED_SITES else state_expression(self)

    def _repr_latex_(self) -> str:
        name = rf"\mathrm{{AME}}({self.n},{self.q})"
        if self.n > MAX_DISPLAYED_SITES:
            return f"${name}$" + (f" ({self.caveat})" if self.caveat else "")
        if self._generator is not None:
            return f"${name} = {self.closed_form(latex=True)}$"
        return rows_latex(name, {"S": (self._rows, self._phases)})


def _require_ame(field: Field, rows: Array) -> None:
    n = len(rows)
    generator = css_generator(field, rows, np.zeros(n, dtype=np.int64))
    if generator is not None and (k := len(generator)) in (n // 2, n - n // 2):
        systematic = np.array_equal(generator[:, :k], np.eye(k))
        if systematic and recognise(field, generator[:, k:]):
            return
    if cut := failing_cut(field, framed_graph(field, rows).adjacency):
        rest = [site for site in range(n) if site not in cut]
        raise ValueError(
            f"the state is not AME: sites {cut} are not maximally entangled with sites {rest}"
        )


def mds_state(field: Field, generator: Array) -> AMEState:
    """The state of a generator [I|A] that is known to be MDS."""
    state = object.__new__(AMEState)
    vars(state).update(_field=field, _generator=frozen(generator))
    return state


def catalogue_state(field: Field, known: Known) -> AMEState:
    state = object.__new__(AMEState)
    vars(state).update(_field=field, _rows=known.rows, _known=known)
    return state


def rows_latex(name: str, groups: dict[str, tuple[Array, Array]]) -> str:
    """A name, then the rows of each group under its letter."""
    lines = [
        f"{letter}_{{{i}}} & = "
        + (rf"\omega^{{\mathrm{{Tr}}({phase})}}\, " if phase else "")
        + pauli_latex(row)
        for letter, group in groups.items()
        for i, (row, phase) in enumerate(zip(*group, strict=True))
    ]
    return rf"${name}:\quad \begin{{aligned}}" + r" \\ ".join(lines) + r"\end{aligned}$"


def state_expression(state: AMEState) -> str:
    """Python source that builds the state again."""
    if isinstance(field_of(state), Alphabet):
        return repr(state)
    field = field_of(state).arguments
    if state.has_generator:
        return f"ame_circuits.state_from_generator({generator_of(state).tolist()}, {field})"
    rows, phases = stabilizers_of(state), phases_of(state)
    signs = f", phases={phases.tolist()}" if phases.any() else ""
    return f"ame_circuits.state_from_stabilizers({rows.tolist()}, {field}{signs})"


def shifted_vector(field: Field, generator: Array, pauli: Array) -> Array:
    """X(x)Z(z) applied to the uniform superposition of a code's words."""
    n = generator.shape[1]
    require_memory(16 * field.q**n, f"a state vector of {n} qudits of dimension {field.q}")
    words = span(field, generator)
    phases = field.character(field.matmul(words, pauli[n:, None])[:, 0])
    vector = np.zeros(field.q**n, dtype=complex)
    vector[field.add[words, pauli[:n]] @ field.q ** np.arange(n)[::-1]] = phases / len(words) ** 0.5
    return vector


def any_state(state: Any) -> AMEState:
    return instance(state, AMEState, "state", "ame_state(6, 5)")


def as_state(state: Any) -> AMEState:
    """A state that has stabilizers over a field."""
    if isinstance(field := field_of(any_state(state)), Alphabet):
        field.refuse()
    return any_state(state)


# The first three take a state or a code, which keep these members under the same names.
stabilizers_of: Callable[[Any], Array] = attrgetter("_rows")
phases_of: Callable[[Any], Array] = attrgetter("_phases")  # see algebra/_phases.py
generator_or_none: Callable[[Any], Array | None] = attrgetter("_generator")  # of logical zero
reed_solomon_of: Callable[[AMEState], ReedSolomon | None] = attrgetter("_reed_solomon")
canonical_rows_of: Callable[[AMEState], tuple[Array, Array]] = attrgetter("_canonical")
sparse_graph_of: Callable[[AMEState], FramedGraph] = attrgetter("_graph")
known_of: Callable[[AMEState], Known | None] = attrgetter("_known")


def generator_of(value: Any, what: str = "this") -> Array:
    if (generator := generator_or_none(value)) is None:
        stabilizers_of(value)  # a state that has none of those either says so itself
        raise ValueError(
            f"{what} needs a generator matrix, and this AME({value.n},{value.q}) has none, as it "
            "is not the sum of the words of an MDS code; use its stabilizers or its graph"
        )
    return generator
