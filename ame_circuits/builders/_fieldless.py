"""The gates that prepare AME(4,6), and the state of any MDS code."""

from ame_circuits.circuits._factor_gates import on_factor, table_gate
from ame_circuits.circuits._gates import Gate
from ame_circuits.states._alphabet import factor_places, prime_power_factors
from ame_circuits.states._fieldless import CodewordState, six_level_exponents


def codeword_gates(state: CodewordState) -> list[Gate]:
    """A uniform superposition on the first k sites, from which the code gives each other site."""
    q, free = state.q, range(state.k)
    gates = [gate for site in free for gate in _on_each_factor(q, Gate("fourier", (site,)))]
    rest = range(state.k, state.n)
    return gates + [table_gate("lookup", [*free, site], q, state.words[:, site]) for site in rest]


def six_level_gates() -> list[Gate]:
    """Make the sum of w^(2e) |a, b>, copy it, and turn each pair into a Bell state.

    The Fourier gate modulo 6 is that of the qubit, and the inverse of that of the qutrit.
    """

    def add(control: int, target: int) -> list[Gate]:
        return _on_each_factor(6, Gate("sum", (control, target)))

    def fourier(site: int, power: int = 1) -> list[Gate]:
        qubit, qutrit = Gate("fourier", (site,)), Gate("fourier", (site,), power=-power)
        return [on_factor(qubit, 2, (0,)), on_factor(qutrit, 3, (1,))]

    pair = [*fourier(0), *fourier(1), table_gate("diagonal", (0, 1), 6, 2 * six_level_exponents())]
    return [*pair, *add(0, 2), *add(1, 3), *fourier(0), *fourier(2, -1), *add(0, 1), *add(2, 3)]


def _on_each_factor(q: int, gate: Gate) -> list[Gate]:
    orders = prime_power_factors(q)
    return [on_factor(gate, *own) for own in zip(orders, factor_places(q, orders), strict=True)]
