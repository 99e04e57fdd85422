"""What all our Cirq objects share: value equality, a repr, and a versioned JSON form."""

from typing import Any, Self

import cirq

from ame_circuits.codes._storage import require_version

NAMESPACE = "ame_circuits"


class Stored:
    """A subclass names its JSON fields in `_fields`; by default they are its arguments."""

    _newest = 1  # the last version of its JSON form

    def _version(self) -> int:
        """The first version that can hold this value, so that older releases read what they can."""
        return 1

    def _fields(self) -> dict[str, Any]:
        raise NotImplementedError

    def _identity(self) -> Any:
        return tuple(self._fields().values())

    @classmethod
    def _restore(cls, **fields: Any) -> Self:
        return cls(**fields)

    def __eq__(self, other: object) -> bool:
        if type(other) is not type(self):
            return NotImplemented
        return self._identity() == other._identity()

    def __hash__(self) -> int:
        return hash((type(self).__name__, self._identity()))

    def __repr__(self) -> str:
        arguments = ", ".join(map(repr, self._fields().values()))
        return f"{type(self).__module__}.{type(self).__name__}({arguments})"

    @classmethod
    def _json_namespace_(cls) -> str:
        return NAMESPACE

    def _json_dict_(self) -> dict[str, Any]:
        return {"version": self._version(), **self._fields()}

    @classmethod
    def _from_json_dict_(cls, *, version: Any = None, cirq_type: Any = None, **fields: Any) -> Self:
        require_version(version, cls._newest)
        return cls._restore(**fields)


class StoredGate(Stored, cirq.Gate):
    """A gate on qudits of the dimensions `_shape`. It is unitary unless it says otherwise."""

    _shape: tuple[int, ...]

    def _qid_shape_(self) -> tuple[int, ...]:
        return self._shape

    def _has_unitary_(self) -> bool:
        return True
