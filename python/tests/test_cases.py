"""The stored answers of datasets/cases."""

import json

import opasyn
import pytest

pytestmark = pytest.mark.filterwarnings("ignore::opasyn.OpasynWarning")


def cases(root, name):
    lines = (root / "datasets/cases" / name).read_text().splitlines()
    assert len(lines) > 100
    for case in map(json.loads, lines):
        yield case, opasyn.parse_plant(case["fsm"], "case.fsm", secret=case["secret"])


def check_strings(case, plant, options):
    for key, expected in case["strings"].items():
        outcome = opasyn.synthesize(plant, count=8, timeout=60, **options[key])
        assert outcome.strings == expected, (case["name"], key)
        assert not outcome or opasyn.verify(plant, outcome.supervisor, **options[key])


def test_small_cases(root):
    for case, plant in cases(root, "small.jsonl"):
        options = {
            "plain": {},
            "avoid": {"avoid": case["avoid"]},
            "nonblocking": {"nonblocking": True},
            "strong-k-step:1": {"notion": "strong-k-step:1"},
        }
        check_strings(case, plant, options)
        assert opasyn.synthesize(plant, engine="deterministic").solvable == case["deterministic"]
        for notion, opaque in case["opaque"].items():
            assert opasyn.verify(plant, notion=notion).opaque == opaque, (case["name"], notion)
        for decisions, expected in case["gbts"].items():
            built = opasyn.gbts(plant, decisions=decisions)
            y, z, _ = built.total
            assert {"solvable": built.solvable, "y_states": y, "z_states": z} == expected


def test_wider_cases(root):
    for case, plant in cases(root, "wider.jsonl"):
        spec = case.get("spec") and opasyn.parse_plant(case["spec"], "spec.fsm")
        options = {
            "spec": {"spec": spec},
            "spec-nonblocking": {"spec": spec, "nonblocking": True},
            "sees_less": {"intruder_sees": case.get("sees_less")},
            "sees_other": {"intruder_sees": case.get("sees_other")},
            "k-step:1": {"notion": "k-step:1"},
            "infinite-step": {"notion": "infinite-step"},
        }
        check_strings(case, plant, options)
