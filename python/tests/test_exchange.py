"""Plants to and from the objects of other packages."""

import subprocess
import sys
from types import SimpleNamespace

import faudes
import networkx
import opasyn
import pandas
import pytest

pytestmark = pytest.mark.filterwarnings("ignore::opasyn.OpasynWarning")


def content(plant):
    sets = plant.states, plant.events, plant.transitions, plant.initial, plant.marked, plant.secret
    return [set(it) for it in sets]


@pytest.fixture
def awkward():
    """Non-deterministic, with a late initial state, and a state and an event without a transition."""
    return opasyn.Plant(
        [("a", "go", "b"), ("a", "go", "c"), ("a", "slip", "b"), ("c", "go", "a")],
        ["b", "c"],
        states=["a", "b", "c", "lone"],
        events=["go", "slip", "unused"],
        controllable=["go", "unused"],
        unobservable="slip",
        marked="a",
        secret="b",
    )


def test_none_of_them_is_needed():
    code = (
        "import sys, opasyn; print({'faudes', 'networkx', 'pandas', 'DESops'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"


def test_faudes_both_ways(awkward):
    system = awkward.to_faudes()
    assert (system.Size(), system.TransRelSize(), system.InitStatesSize()) == (4, 4, 2)
    assert system.Controllable("go") and not system.Observable("slip")
    assert content(opasyn.Plant.from_faudes(system, secret="b")) == content(awkward)


def test_faudes_finds_the_same_closed_loop(cell, buffer):
    cell, rule = cell.replace(observable="*"), opasyn.read_plant(buffer)
    plant, allowed, theirs = cell.to_faudes(), faudes.Generator(), faudes.Generator()
    faudes.Parallel(plant, rule.to_faudes(), allowed)
    faudes.SupCon(plant, allowed, theirs)
    public = opasyn.Plant.from_faudes(plant)
    ours = opasyn.synthesize(public, spec=rule, nonblocking=True).supervisor
    assert faudes.LanguageEquality(ours.closed_loop(public, spec=rule).to_faudes(), theirs)
    assert opasyn.Plant.from_faudes(theirs).state_count == theirs.Size() > 1


def test_networkx_both_ways(awkward):
    graph = awkward.to_networkx()
    assert graph.number_of_edges("a", "b") == 2 and graph.nodes["b"]["secret"]
    assert opasyn.Plant.from_networkx(graph) == awkward


def test_a_plain_graph_takes_its_roles_from_keywords():
    graph = networkx.DiGraph([((0, 0), (0, 1), {"label": "up"})])
    plant = opasyn.Plant.from_networkx(graph, initial=[(0, 0)], secret=[(0, 1)], controllable="up")
    assert opasyn.verify(plant).witness.estimate == ["(0, 1)"]


@pytest.mark.parametrize(
    ("graph", "message"),
    [
        (networkx.Graph([(0, 1)]), "undirected"),
        (networkx.DiGraph([(0, 1)]), "no `event`"),
        (networkx.DiGraph([(1, "1", {"event": "e"})]), "both written"),
        (networkx.DiGraph([(0, 1, {"event": "e", "observable": "false"})]), "True or False"),
        (networkx.DiGraph([(x, 2, {"event": "e", "controllable": x}) for x in (0, 1)]), "and not"),
    ],
)
def test_a_graph_is_never_guessed_at(graph, message):
    with pytest.raises(opasyn.InputError, match=message):
        opasyn.Plant.from_networkx(graph)


def test_a_pandas_table_is_read_as_its_csv_file(root):
    path = root / "datasets/cell/mill.csv"
    table = pandas.read_csv(path, true_values=["yes"], false_values=["no"])
    expected = opasyn.read_plant(path, secret="gauged")
    assert content(opasyn.Plant.from_pandas(table, secret="gauged")) == content(expected)


class Label:
    """Like MDESops's `Event`, it prints as its label and is not equal to it."""

    def __init__(self, label):
        self.label = label

    def __repr__(self):
        return self.label


class Columns(dict):
    def attributes(self):
        return list(self)


class Edge(dict):
    def __init__(self, source, target, label):
        super().__init__(label=label)
        self.source, self.target = source, target


class DFA:
    """A stand-in with the members of MDESops's igraph-backed automata that the exchange uses."""

    def __init__(self):
        self.events, self.Euc, self.Euo, self.X_crit = set(), set(), set(), set()

    def add_vertices(self, number_vertices, names=None, marked=None, **kwargs):
        self.vs = Columns(name=names, marked=marked, **kwargs)
        assert {len(column) for column in self.vs.values()} == {number_vertices}

    def add_edges(self, pair_list, labels):
        self.es = [Edge(*pair, label) for pair, label in zip(pair_list, labels, strict=True)]


class NFA(DFA):
    pass


def test_mdesops_both_ways(awkward, paper, monkeypatch):
    monkeypatch.setitem(sys.modules, "DESops", SimpleNamespace(DFA=DFA, NFA=NFA, Event=Label))
    automaton = awkward.to_mdesops()
    assert type(automaton) is NFA and list(map(str, automaton.Euc)) == ["slip"]
    assert content(opasyn.Plant.from_mdesops(automaton)) == content(awkward)
    late = paper.replace(initial=5)
    automaton = late.to_mdesops()
    assert type(automaton) is DFA and automaton.vs.pop("init")[0]
    assert content(opasyn.Plant.from_mdesops(automaton)) == content(late)


def test_the_automaton_class_of_newer_mdesops():
    states = [
        SimpleNamespace(name=frozenset("ba"), marked=True, attrs={"secret": True}),
        SimpleNamespace(name=("x", 1), marked=False, attrs={}),
    ]
    automaton = SimpleNamespace(states=states, init={1}, events={"e"}, Euc=set(), Euo={"e"})
    automaton.num_transitions, automaton.transitions = 1, lambda: iter([(1, "e", 0)])
    plant = opasyn.Plant.from_mdesops(automaton)
    assert plant.transitions == [("('x', 1)", "e", "{a,b}")] and plant.events == [
        ("e", True, False)
    ]
    assert (plant.initial, plant.secret) == (["('x', 1)"], ["{a,b}"])
