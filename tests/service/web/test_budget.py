from types import SimpleNamespace

from pytest import approx

from central_protection.service.web import budget


def test_work_without_pause_gets_a_fifth_of_the_time_and_idleness_saves_little(monkeypatch):
    clock = SimpleNamespace(now=1000.0)
    monkeypatch.setattr(budget, "time", SimpleNamespace(monotonic=lambda: clock.now))
    account, waits = budget.Budget(), []
    for _ in range(1000):
        waits.append(account.owed())
        clock.now += waits[-1] + 0.01
        account.charge(0.01)
    assert 10 / (clock.now - 1000) == approx(0.2, rel=0.02)
    assert not any(waits[:10])
    assert all(waits[20:])
