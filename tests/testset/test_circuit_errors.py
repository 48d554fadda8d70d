"""A bad circuit is refused with its place and its cause."""

import pytest

from central_protection.inputs.errors import InputError
from central_protection.testset.network import Circuit, simulate
from central_protection.testset.scenario import parse_scenario
from tests.support.generated import scenario_text

OHMS = {"r": 1, "x": 10}
UNIT = {"between": ["a", "low"], "rating": "40 MVA", "vector_group": "YNd11", "impedance": "12 %"}
SOUND = {
    "buses": {"a": "110 kV", "b": "110 kV", "c": "110 kV", "low": "22 kV"},
    "sources": {"grid": {"bus": "a", "z1": OHMS}},
    "breakers": {"cb": {"between": ["a", "b"]}},
    "lines": {"line": {"between": ["b", "c"], "z1": OHMS}},
    "transformers": {"t": UNIT},
    "points": {"MU01": {"breaker": "cb"}},
}


def fault(**keys):
    return {"faults": [{"phases": "AG", "time": 0.1, **keys}]}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"sources": {}}, r"networks\.grid\): nothing feeds"),
        (
            {"loads": {"l": {"bus": "lw", "power": "1 MW"}}},
            r"loads\.l\.bus\): there is no bus 'lw'; did you mean 'low'",
        ),
        ({"loads": {"l": {"bus": "a"}}}, r"loads\.l\): .* either `power` or `z1`"),
        ({"loads": {f"l{n}": {"bus": "a", "power": 1e6} for n in range(300)}}, "more than 300 items"),
        ({"busses": {}}, "did you mean 'buses'"),
        ({"breakers": {"cb": {"between": ["a", "a"]}}}, r"cb\.between\): both ends"),
        ({"breakers": {"cb": {"between": ["a", "low"]}}}, "differ in voltage"),
        ({"breakers": {"cb": {"between": ["a"]}}}, r"cb\.between\): .*2 items"),
        ({"transformers": {"t": UNIT | {"between": ["low", "a"]}}}, "high-voltage bus first"),
        ({"transformers": {"t": UNIT | {"vector_group": "YNd0"}}}, r"vector_group\): .*cannot be wound"),
        ({"transformers": {"t": UNIT | {"vector_group": "Dzn0"}}}, "stars and deltas"),
        ({"transformers": {"t": UNIT | {"lv_earthing": OHMS}}}, "no earthed star point"),
        ({"earthing": {"e": {"bus": "low"}}}, "needs a `resistance`"),
        ({"machines": {"g": {"bus": "a", "z1": {"r": 1, "x": 0}, "rating": 1e8}}}, "transient reactance"),
        ({"inverters": {"pv": {"bus": "c", "rating": "5000 MVA"}}}, "too weak"),
        ({"points": {"MU01": {}}}, "measures nothing"),
        ({"points": {"MU01": {"breaker": "cb", "neutral": "x"}}}, "choose from sum, core_balance, t"),
        ({"points": {"MU1": {"breaker": "cb"}}}, r"all\.network\): the circuit has no point 'MU01'"),
        ({"switching": [{"action": "open", "time": 1, "breaker": "bc"}]}, r"switching\[1\]\.breaker"),
        (fault(at="lime"), r"faults\[1\]\.at\): .*did you mean 'line'"),
        (fault(at="line"), "needs a `position`"),
        (fault(at="a", position=0.5), "no length"),
        (fault(at="line", position=0.5, phases="AN"), "only a transformer"),
        (fault(at="line", position=0.5, circuit=2), "one circuit"),
        (fault(at="t", position=0), "more than 0 %"),
        (fault(at="a", restrike=0.02), "`until`"),
    ],
)
def test_refused(change, message):
    with pytest.raises(InputError, match=message):
        parse_scenario(scenario_text((0.01, {"network": {"name": "grid"}}), networks={"grid": SOUND | change}))


@pytest.mark.parametrize(
    ("keys", "message"),
    [({"seconds": 21}, "at most 20 s"), ({"rate": 10**6}, "4,000,000 samples"), ({"step_rate": -1}, "step_rate")],
)
def test_a_run_has_limits(keys, message):
    with pytest.raises(ValueError, match=message):
        simulate(Circuit(**SOUND), **{"seconds": 10, **keys})
