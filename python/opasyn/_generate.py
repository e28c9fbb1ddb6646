"""Seeded families of plants."""

from __future__ import annotations

from typing import Any, Literal, cast, overload

from . import _native
from ._call import Call, Limits
from ._modular import ModularPlant
from ._plant import Plant

_Family = Literal["blowup", "building", "network", "pipeline", "random"]


@overload
def generate(
    family: Literal["line"], size: int, *, seed: int = 1, **options: Any
) -> ModularPlant: ...
@overload
def generate(family: _Family, size: int, *, seed: int = 1, **options: Any) -> Plant: ...
def generate(family: str, size: int, *, seed: int = 1, **options: Any) -> Plant | ModularPlant:
    """A seeded plant of the family "blowup", "building", "network", "pipeline" or "random", or a
    modular one of the family "line".

    The other keywords are `Limits`, and the family's options, such as `secret_share`.
    """
    limits = {key: options.pop(key) for key in options.keys() & Limits.__annotations__}
    with Call(cast(Limits, limits)) as call:
        plants = [
            Plant._of(it) for it in _native.generate(call.native, family, size, seed, options)
        ]
    return ModularPlant(plants) if family == "line" else plants[0]
