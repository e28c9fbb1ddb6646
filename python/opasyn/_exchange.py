"""The objects of other packages, to and from the content of a JSON plant.

Each package is imported only to make one of its objects.
"""

from __future__ import annotations

import importlib
from collections.abc import Iterable
from typing import Any, TypeAlias

from ._errors import InputError

Content: TypeAlias = "dict[str, Any]"

_STATE_FLAGS = ("initial", "secret", "marked", "forbidden")


def _distinct(kind: str, names: Iterable[str]) -> list[str]:
    seen: dict[str, None] = {}
    for name in names:
        if name in seen:
            raise InputError(f"two {kind} are both written {name!r}; rename one of them")
        seen[name] = None
    return list(seen)


def _flag(value: object, what: str) -> bool:
    # Text such as "false" is true to Python.
    if value not in (None, False, True):
        raise InputError(f"{what} is {value!r}, and must be True or False")
    return bool(value)


def to_faudes(text: str) -> Any:
    system = importlib.import_module("faudes").System()
    system.FromString(text)
    return system


def from_networkx(graph: Any) -> Content:
    if not graph.is_directed():
        raise InputError("the graph is undirected; use a DiGraph or a MultiDiGraph")
    content: Content = {"name": str(graph.name or "graph")}
    content["states"] = _distinct("nodes", map(str, graph))
    for flag in _STATE_FLAGS:
        nodes = graph.nodes(data=flag)
        content[flag] = [str(node) for node, it in nodes if _flag(it, f"`{flag}` of {node!r}")]
    # Events without a transition still hold back other components, so the graph lists them.
    events = {str(event): dict(flags) for event, flags in graph.graph.get("events", {}).items()}
    content["transitions"] = []
    for source, target, data in graph.edges(data=True):
        label = data.get("event", data.get("label"))
        if label is None:
            raise InputError(f"the edge from {source!r} to {target!r} has no `event` or `label`")
        content["transitions"].append([str(source), str(label), str(target)])
        known = events.setdefault(str(label), {})
        for flag in data.keys() & {"controllable", "observable"}:
            value = _flag(data[flag], f"`{flag}` of {label!r}")
            if known.setdefault(flag, value) != value:
                raise InputError(f"event {label!r} is both {flag} and not; make its edges agree")
    content["events"] = list(events)
    content["controllable"] = [event for event, it in events.items() if it.get("controllable")]
    content["unobservable"] = [name for name, it in events.items() if not it.get("observable", 1)]
    return content


def to_networkx(content: Content) -> Any:
    graph = importlib.import_module("networkx").MultiDiGraph(name=content.get("name", ""))
    sets = {flag: set(content.get(flag, ())) for flag in _STATE_FLAGS}
    for state in content["states"]:
        graph.add_node(state, **{flag: state in members for flag, members in sets.items()})
    controllable, hidden = (set(content.get(key, ())) for key in ("controllable", "unobservable"))
    events = {
        event: {"controllable": event in controllable, "observable": event not in hidden}
        for event in content["events"]
    }
    used = {event for _, event, _ in content["transitions"]}
    graph.graph["events"] = {event: {} if event in used else it for event, it in events.items()}
    for source, event, target in content["transitions"]:
        graph.add_edge(source, target, key=event, event=event, **events[event])
    return graph


def _mdesops_name(name: object) -> str:
    # An observer's states are sets, whose text would vary from run to run.
    if isinstance(name, (set, frozenset)):
        return "{" + ",".join(sorted(map(_mdesops_name, name))) + "}"
    return str(name)


def from_mdesops(automaton: Any) -> Content:
    if hasattr(automaton, "num_transitions") and isinstance(automaton.states, list):
        rows = [{**it.attrs, "name": it.name, "marked": it.marked} for it in automaton.states]
        initial, steps = sorted(automaton.init), list(automaton.transitions())
    else:
        keys = automaton.vs.attributes()
        rows = [dict(zip(keys, row)) for row in zip(*(automaton.vs[key] for key in keys))]
        # Only an NFA has flags for its initial states. The others start in their first.
        flagged = [at for at, row in enumerate(rows) if row.get("init")]
        initial = (
            flagged if "init" in keys and (flagged or _is_nfa(automaton)) else [0][: len(rows)]
        )
        steps = [(edge.source, edge["label"], edge.target) for edge in automaton.es]
    states = _distinct("states", (_mdesops_name(row["name"]) for row in rows))
    events = sorted({*automaton.events, *(event for _, event, _ in steps)}, key=str)
    critical = getattr(automaton, "X_crit", ())
    # A text and an `Event` with that label print alike, and mean the same to their author.
    uncontrollable, hidden = set(map(str, automaton.Euc)), set(map(str, automaton.Euo))
    labels = _distinct("events", map(str, events))
    return {
        "states": states,
        "events": labels,
        "initial": [states[at] for at in initial],
        "marked": [state for state, row in zip(states, rows) if row.get("marked")],
        "secret": [state for state, row in zip(states, rows) if row.get("secret")],
        "forbidden": [state for state, row in zip(states, rows) if row["name"] in critical],
        "controllable": [label for label in labels if label not in uncontrollable],
        "unobservable": [label for label in labels if label in hidden],
        "transitions": [[states[x], str(event), states[y]] for x, event, y in steps],
    }


def _is_nfa(automaton: Any) -> bool:
    return any(kind.__name__ == "NFA" for kind in type(automaton).__mro__)


def to_mdesops(content: Content, deterministic: bool) -> Any:
    desops = importlib.import_module("DESops")
    sets = {flag: set(content.get(flag, ())) for flag in _STATE_FLAGS}
    states = sorted(content["states"], key=lambda state: state not in sets["initial"])
    flags = {flag: [state in members for state in states] for flag, members in sets.items()}
    automaton = desops.DFA() if deterministic and sets["initial"] else desops.NFA()
    automaton.add_vertices(
        len(states), states, flags["marked"], init=flags["initial"], secret=flags["secret"]
    )
    position = {state: at for at, state in enumerate(states)}
    events = {name: desops.Event(name) for name in content["events"]}
    automaton.add_edges(
        [(position[source], position[target]) for source, _, target in content["transitions"]],
        [events[event] for _, event, _ in content["transitions"]],
    )
    # In place, since the automaton's cache of unobservable reaches holds these very sets.
    automaton.events.update(events.values())
    automaton.Euc.update(events[it] for it in events.keys() - content.get("controllable", ()))
    automaton.Euo.update(events[it] for it in content.get("unobservable", ()))
    automaton.X_crit.update(sets["forbidden"])
    return automaton
