"""Verification, synthesis and the report."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, Literal, cast

from . import _native
from ._call import Call, Limits, Names, Path, check_keywords, listed, names, natural, warn
from ._errors import OpasynWarning
from ._pictures import DEFAULT_NODES, Report
from ._plant import Plant, native_plant
from ._results import Leak, Outcome, Run, Verdict, Violation
from ._supervisor import Automata, Cost, Supervisor, native_supervisor, sources

if TYPE_CHECKING:
    from typing_extensions import Unpack


class Requirements(Limits, total=False):
    """The keywords that say what a closed loop must satisfy, besides `Limits`.

    notion: "current-state" (the default), "initial-state", "k-step:K", "infinite-step",
        "strong-k-step:K" or "strong-infinite-step".
    secret_language: in place of secret states, an automaton that marks the secret strings.
    spec: specifications, as plants or files. With one, no secret is needed.
    intruder_sees: the events that the intruder sees. By default, the observable ones.
    look_alike: groups of events that the intruder cannot tell apart.
    avoid, avoid_forbidden: states that no run may enter.
    nonblocking: keep a marked state within reach.
    strict: raise `InputError` on a `DoubtWarning`.
    """

    notion: str | None
    secret_language: Plant | Path | None
    spec: Automata | None
    intruder_sees: Names | None
    look_alike: Iterable[Names] | None
    avoid: Names | None
    avoid_forbidden: bool
    nonblocking: bool
    strict: bool


def _begin(plant: Plant, options: Requirements) -> Call:
    check_keywords(options, Requirements.__annotations__)
    native_plant(plant)
    limits = {key: value for key, value in options.items() if key in Limits.__annotations__}
    return Call(cast(Limits, limits), strict=bool(options.get("strict")), earlier=plant.warnings)


def _problem(call: Call, plant: Plant, options: Requirements) -> _native.Problem:
    sees = options.get("intruder_sees")
    asked = {
        "notion": options.get("notion"),
        "secret_language": next(iter(sources(options.get("secret_language"))), None),
        "spec": sources(options.get("spec")),
        "intruder_sees": None if sees is None else names(sees),
        "look_alike": [names(group) for group in listed(options.get("look_alike"))],
        "avoid": names(options.get("avoid")),
        "avoid_forbidden": bool(options.get("avoid_forbidden")),
        "nonblocking": bool(options.get("nonblocking")),
    }
    problem = _native.Problem(call.native, plant._handle, asked)
    call.check()
    return problem


def verify(
    plant: Plant,
    supervisor: Supervisor | None = None,
    *,
    count: int | None = None,
    **options: Unpack[Requirements],
) -> Verdict:
    """Check `plant`, alone or under `supervisor`.

    count: also count the strings of each length up to this one.
    notion, secret_language, spec, intruder_sees, look_alike, avoid, avoid_forbidden, nonblocking,
        strict: see `Requirements`.
    timeout, max_memory, threads, progress: see `Limits`.

    >>> plant = Plant([("a", "go", "b"), ("a", "wait", "a")], "a", secret="b", unobservable="wait",
    ...               controllable="go")
    >>> verify(plant).witness.observation
    ['go']
    """
    control = None if supervisor is None else native_supervisor(supervisor)
    with _begin(plant, options) as call:
        found = _native.verify(call.native, _problem(call, plant, options), control)
        strings = _count(call, plant, control, count)
    leak, violation, blocking = found["leak"], found["violation"], found["blocking"]
    asks_safety = found["safety_asked"] or options.get("avoid") or options.get("avoid_forbidden")
    return Verdict(
        holds=not (leak or violation or blocking),
        notion=found["notion"],
        opaque=not leak if found["opacity_asked"] else None,
        witness=leak and _leak(leak),
        safe=not violation if asks_safety else None,
        safety_witness=violation and Violation(*violation, *found["refusal"] or ()),
        nonblocking=not blocking if options.get("nonblocking") else None,
        blocking_witness=blocking and Run(*blocking),
        strings=strings,
        warnings=call.warnings,
    )


def _leak(leak: dict[str, Any]) -> Leak:
    first, last = leak["steps"]
    return Leak(
        leak["observation"], Run(*leak["run"]), leak["estimate"], first, last, leak["picture"]
    )


def synthesize(
    plant: Plant,
    *,
    engine: Literal["supremal", "deterministic", "exhaustive"] = "supremal",
    decisions: Literal["all", "irredundant", "single"] | None = None,
    reduce: bool = False,
    keep_all: bool = False,
    size_only: bool = False,
    count: int | None = None,
    **options: Unpack[Requirements],
) -> Outcome:
    """Find a supervisor for `plant`, or that the engine has none. A limit raises `LimitReached`.

    engine: "supremal" gives the most permissive supervisor,
        "deterministic" one without random picks, and "exhaustive" the paper's.
    decisions: the sets of decisions that the exhaustive engine tries.
    reduce: give a smaller supervisor with the same closed loop.
    keep_all: give the paper's IS-mapping, with the decisions that only stall.
    size_only: give no supervisor, which on dense plants is far quicker.
    count: also count the closed loop's strings of each length up to this one.
    notion, secret_language, spec, intruder_sees, look_alike, avoid, avoid_forbidden, nonblocking,
        strict: see `Requirements`.
    timeout, max_memory, threads, progress: see `Limits`.
    """
    how = {
        "engine": engine,
        "decisions": decisions,
        "reduce": bool(reduce),
        "keep_all": bool(keep_all),
        "size_only": bool(size_only) and count is None,
    }
    with _begin(plant, options) as call:
        found = _native.synthesize(call.native, _problem(call, plant, options), how)
        solution = found.pop("solution") or {}
        control, cost = solution.pop("supervisor", None), solution.pop("cost", None)
        strings = _count(call, plant, control, count) if control else None
    return Outcome(
        solvable=bool(solution),
        supervisor=control and Supervisor(control),
        cost=cost and Cost(**cost),
        strings=strings,
        warnings=call.warnings,
        **solution,
        **found,
    )


def report(
    plant: Plant, *, max_nodes: int = DEFAULT_NODES, **options: Unpack[Requirements]
) -> Report:
    """The page that `opasyn report` writes. In a notebook it opens inline."""
    with _begin(plant, options) as call:
        problem = _problem(call, plant, options)
        cautions = [str(warning) for warning in call.warnings if warning.casts_doubt]
        nodes = natural("max_nodes", max_nodes)
        page = Report(*_native.report(call.native, problem, nodes, cautions))
    for sentence in page.left_out:
        warn(OpasynWarning(sentence, "report-cut"))
    return page


def count_strings(
    plant: Plant, longest: int, supervisor: Supervisor | None = None, **limits: Unpack[Limits]
) -> list[int]:
    """The number of strings of each length from 0 to `longest`, alone or under `supervisor`."""
    control = None if supervisor is None else native_supervisor(supervisor)
    with Call(limits) as call:
        longest = natural("longest", longest)
        return _native.count_strings(call.native, native_plant(plant), control, longest)


def _count(
    call: Call, plant: Plant, control: _native.Supervisor | None, longest: int | None
) -> list[int] | None:
    if longest is None:
        return None
    return _native.count_strings(call.native, plant._handle, control, natural("count", longest))
