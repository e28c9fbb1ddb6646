"""Verification, synthesis and the report."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, Literal, cast

from . import _native
from ._call import Call, Limits, Names, Path, check_keywords, listed, names, natural, warn
from ._errors import InputError, OpasynWarning
from ._modular import ModularPlant, ModularSupervisor
from ._pictures import DEFAULT_NODES, Report
from ._plant import Plant, native_plant
from ._results import Guarantee, Leak, LocalProblem, Outcome, Run, Verdict, Violation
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


def _begin(plant: Plant | ModularPlant, options: Requirements) -> Call:
    check_keywords(options, Requirements.__annotations__)
    if not isinstance(plant, ModularPlant):
        native_plant(plant)
    limits = {key: value for key, value in options.items() if key in Limits.__annotations__}
    return Call(cast(Limits, limits), strict=bool(options.get("strict")), earlier=plant.warnings)


def _asked(options: Requirements) -> dict[str, Any]:
    sees = options.get("intruder_sees")
    return {
        "notion": options.get("notion"),
        "secret_language": next(iter(sources(options.get("secret_language"))), None),
        "spec": sources(options.get("spec")),
        "intruder_sees": None if sees is None else names(sees),
        "look_alike": [names(group) for group in listed(options.get("look_alike"))],
        "avoid": names(options.get("avoid")),
        "avoid_forbidden": bool(options.get("avoid_forbidden")),
        "nonblocking": bool(options.get("nonblocking")),
    }


def _problem(call: Call, plant: Plant, options: Requirements) -> _native.Problem:
    problem = _native.Problem(call.native, plant._handle, _asked(options))
    call.check()
    return problem


def _modular_problem(
    call: Call, plant: ModularPlant, options: Requirements, **needing_product: object
) -> _native.ModularProblem:
    for keyword, given in needing_product.items():
        if given:
            raise InputError(f"{keyword}= needs the whole product; `compose` the components")
    problem = _native.ModularProblem(call.native, plant._handle, _asked(options))
    call.check()
    return problem


def _either(
    supervisor: Supervisor | ModularSupervisor | None,
) -> _native.Supervisor | _native.ModularSupervisor | None:
    if isinstance(supervisor, ModularSupervisor):
        return supervisor._handle
    return None if supervisor is None else native_supervisor(supervisor)


def _single(
    call: Call, plant: Plant, supervisor: Supervisor | ModularSupervisor | None
) -> _native.Supervisor | None:
    if isinstance(supervisor, ModularSupervisor):
        return supervisor._handle.joint(call.native, native_plant(plant))
    return None if supervisor is None else native_supervisor(supervisor)


def verify(
    plant: Plant | ModularPlant,
    supervisor: Supervisor | ModularSupervisor | None = None,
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
    with _begin(plant, options) as call:
        if isinstance(plant, ModularPlant):
            local = _modular_problem(call, plant, options, count=count is not None)
            found, strings = local.verify(call.native, _either(supervisor)), None
        else:
            problem, control = _problem(call, plant, options), _single(call, plant, supervisor)
            found = _native.verify(call.native, problem, control)
            strings = _count(call, plant, control, count)
    leak, violation, blocking = found["leak"], found["violation"], found["blocking"]
    shortest, refusal = found.get("shortest", (True, True)), found["refusal"] or (None, None)
    asks_safety = found["safety_asked"] or options.get("avoid") or options.get("avoid_forbidden")
    return Verdict(
        holds=not (leak or violation or blocking),
        notion=found["notion"],
        opaque=not leak if found["opacity_asked"] else None,
        witness=leak and _leak(leak, shortest[0]),
        safe=not violation if asks_safety else None,
        safety_witness=violation
        and Violation(violation[0], violation[1], refusal[0], refusal[1], shortest[1]),
        nonblocking=not blocking if options.get("nonblocking") else None,
        blocking_witness=blocking and Run(*blocking),
        strings=strings,
        warnings=call.warnings,
    )


def _leak(leak: dict[str, Any], shortest: bool) -> Leak:
    first, last = leak["steps"]
    return Leak(
        leak["observation"],
        Run(*leak["run"]),
        leak["estimate"],
        first,
        last,
        shortest,
        leak["picture"],
    )


def synthesize(
    plant: Plant | ModularPlant,
    *,
    engine: Literal["supremal", "anytime", "deterministic", "exhaustive"] = "supremal",
    decisions: Literal["all", "irredundant", "single"] | None = None,
    reduce: bool = False,
    keep_all: bool = False,
    no_estimates: bool = False,
    size_only: bool = False,
    max_rounds: int | None = None,
    context: int | None = None,
    count: int | None = None,
    **options: Unpack[Requirements],
) -> Outcome:
    """Find a supervisor for `plant`, or that the engine has none. A limit raises `LimitReached`.

    engine: "supremal" gives the most permissive supervisor, "anytime" the best within bounded work
        or within `timeout`, "deterministic" one without random picks, and "exhaustive" the paper's.
    decisions: the sets of decisions that the exhaustive engine tries.
    reduce: give a smaller supervisor with the same closed loop.
    keep_all: give the paper's IS-mapping, with the decisions that only stall.
    no_estimates: give the supervisor without its estimates.
    size_only: give no supervisor, which on dense plants is far quicker.
    max_rounds: the most rounds of refinement, for the weak notions and an intruder that sees an
        unobservable event.
    context: for a modular plant, how many states one member may watch.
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
        "no_estimates": bool(no_estimates),
        "max_rounds": max_rounds and min(natural("max_rounds", max_rounds), 2**32 - 1),
        "size_only": bool(size_only) and count is None,
    }
    if isinstance(plant, ModularPlant):
        return _synthesize_modular(plant, how, context, count, options)
    if context is not None:
        raise InputError("context= is for a ModularPlant")
    with _begin(plant, options) as call:
        found = _native.synthesize(call.native, _problem(call, plant, options), how)
        solution = found.pop("solution") or {}
        control, cost = solution.pop("supervisor", None), solution.pop("cost", None)
        guarantee = solution.pop("guarantee", None)
        strings = _count(call, plant, control, count) if control else None
    return Outcome(
        solvable=bool(solution),
        supervisor=control and Supervisor(control),
        guarantee=guarantee and Guarantee(*guarantee),
        cost=cost and Cost(**cost),
        strings=strings,
        warnings=call.warnings,
        **solution,
        **found,
    )


def _synthesize_modular(
    plant: ModularPlant,
    how: dict[str, Any],
    context: int | None,
    count: int | None,
    options: Requirements,
) -> Outcome:
    if how["engine"] not in ("supremal", "anytime", "deterministic"):
        raise InputError(f"engine={how['engine']!r} cannot go with a modular plant")
    context = None if context is None else natural("context", context)
    with _begin(plant, options) as call:
        refused = {key: how[key] for key in ("keep_all", "decisions")}
        problem = _modular_problem(call, plant, options, count=count is not None, **refused)
        found = problem.synthesize(
            call.native, context, how["engine"] == "deterministic", how["reduce"]
        )
    return Outcome(
        solvable=found["supervisor"] is not None,
        supervisor=found["supervisor"] and ModularSupervisor(found["supervisor"]),
        supremal=found["supremal"],
        already_opaque=found["already_opaque"],
        members=found["members"] and [LocalProblem(*it) for it in found["members"]],
        obstacle=found["obstacle"] and LocalProblem(*found["obstacle"]),
        warnings=call.warnings,
    )


def report(
    plant: Plant,
    supervisor: Supervisor | ModularSupervisor | None = None,
    *,
    engine: Literal["supremal", "anytime"] = "supremal",
    max_nodes: int = DEFAULT_NODES,
    **options: Unpack[Requirements],
) -> Report:
    """The page that `opasyn report` writes, on `supervisor` if given. A notebook opens it inline."""
    native_plant(plant)
    with _begin(plant, options) as call:
        problem, control = _problem(call, plant, options), _single(call, plant, supervisor)
        cautions = [str(warning) for warning in call.warnings if warning.casts_doubt]
        nodes = natural("max_nodes", max_nodes)
        page = Report(*_native.report(call.native, problem, control, engine, nodes, cautions))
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
