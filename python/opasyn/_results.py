"""What `verify` and `synthesize` find, in the plant's own names."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from . import _native
from ._call import Call, natural
from ._errors import InputError, OpasynWarning
from ._pictures import DEFAULT_NODES, Picture
from ._supervisor import Cost, Supervisor


@dataclass(frozen=True)
class Run:
    """A run: its events, unobservable ones included, and the states from the initial one on."""

    events: list[str]
    states: list[str]

    def __str__(self) -> str:
        steps = (f" -{event}-> {state}" for event, state in zip(self.events, self.states[1:]))
        return self.states[0] + "".join(steps)


@dataclass(frozen=True)
class Violation(Run):
    """A run into a state to avoid, or one whose last event a specification refuses."""

    specification: str | None = None
    refused_event: str | None = None


@dataclass(frozen=True)
class Leak:
    """An observation that gives the secret away, and a shortest run that produces it.

    `estimate` has the states that the intruder thinks possible in the steps that are given away,
    `first_step` to `last_step`. Step i is the stretch after i observed events.
    """

    observation: list[str]
    run: Run
    estimate: list[str]
    first_step: int
    last_step: int
    _picture: _native.Leak | None = field(default=None, repr=False, compare=False)

    def draw(self, max_nodes: int = DEFAULT_NODES) -> Picture:
        """The plant with the run highlighted."""
        if self._picture is None:
            raise InputError("this leak has no plant to draw: it is modular, or was pickled")
        with Call() as call:
            return Picture(**self._picture.draw(call.native, natural("max_nodes", max_nodes)))

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_picture": None}

    def _repr_svg_(self) -> str | None:
        return self.draw().svg if self._picture else None


@dataclass(frozen=True)
class Verdict:
    """The answer of `verify`, with a shortest witness for each requirement that fails.

    It is true if every requirement `holds`. `opaque`, `safe` and `nonblocking` are None where they
    were not asked for. `strings` has the counts that `count=` asks for.
    """

    holds: bool
    notion: str
    opaque: bool | None
    witness: Leak | None
    safe: bool | None
    safety_witness: Violation | None
    nonblocking: bool | None
    blocking_witness: Run | None
    strings: list[int] | None
    warnings: list[OpasynWarning]

    def __bool__(self) -> bool:
        return self.holds

    def __repr__(self) -> str:
        return _brief(self)


@dataclass(frozen=True)
class Outcome:
    """The answer of `synthesize`. It is true if the problem is `solvable`.

    supremal: whether the supervisor is proved to be the most permissive.
    already_opaque: whether the plant is opaque without one, if solving showed it.
    micro_states, macro_states: the size of the solution before trimming.
    specifications_solvable: with specifications and no solution, whether there is one without the
        secret.
    strings: the counts that `count=` asks for.
    """

    solvable: bool
    supervisor: Supervisor | None = None
    supremal: bool | None = None
    already_opaque: bool | None = None
    micro_states: int | None = None
    macro_states: int | None = None
    cost: Cost | None = None
    specifications_solvable: bool | None = None
    strings: list[int] | None = None
    warnings: list[OpasynWarning] = field(default_factory=list)

    def __bool__(self) -> bool:
        return self.solvable

    def __repr__(self) -> str:
        return _brief(self)


def _brief(result: Verdict | Outcome) -> str:
    fields = {**result.__dict__, "warnings": [it.code for it in result.warnings] or None}
    shown = (f"{key}={value!r}" for key, value in fields.items() if value is not None)
    return f"{type(result).__name__}({', '.join(shown)})"
