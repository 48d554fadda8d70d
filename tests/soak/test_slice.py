from central_protection.protection.registry import BAY_FUNCTIONS
from tests.soak import signal_time
from tests.soak.substation import FEEDER_FUNCTIONS


def test_the_soaks_feeder_has_every_bay_function():
    assert {function["type"] for function in FEEDER_FUNCTIONS.values()} == set(BAY_FUNCTIONS)


def test_a_minute_of_the_soak_keeps_every_bound():
    ledger = signal_time.soak(60, period=30, fault_every=3, read_every=1, weigh=False)
    assert [row for row in ledger.rows() if not row.holds] == []
