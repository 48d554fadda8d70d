"""Events that are no fault, for any family. Each brings the plant that it switches."""

import itertools


def _switched(plan, name, bus, text, on=None):
    """Puts a breaker at the bus that closes, or sometimes opens, and returns the bus behind it."""
    on = plan.draw.chance(0.7) if on is None else on
    own = next(own for count in itertools.count(1) if (own := f"{name} {count}") not in plan.circuit["breakers"])
    plan.breaker(own, bus, own, closed=not on)
    plan.switch("close" if on else "open", own, plan.event(f"{name} {'on' if on else 'off'}", f"{text} at {bus}"))
    return own


def load_step(plan, bus, most):
    power, factor = plan.draw.between(0.3, 1) * most, plan.draw.one_of(0.95, 0.85, 0.3)
    own = _switched(plan, "load", bus, f"{power / 1e6:.1f} MVA, power factor {factor}")
    plan.add("loads", own, bus=own, power=power, power_factor=factor)


def bank(plan, bus, power):
    detuning = plan.draw.one_of(0.001, 0.07)
    own = _switched(plan, "bank", bus, f"{power / 1e6:.1f} Mvar, detuning {detuning}")
    plan.add("capacitor_banks", own, bus=own, power=power, detuning=detuning)


def reactor(plan, bus, power):
    own = _switched(plan, "reactor", bus, f"{power / 1e6:.1f} Mvar")
    plan.add("reactors", own, bus=own, power=power)


def idle_transformer(plan, name, bus, rating, group):
    plan.buses(plan.circuit["buses"][bus] / 5, f"{name} lv")
    keys = {"rating": rating, "vector_group": group, "impedance": 0.12, "core": plan.draw.core()}
    plan.add("transformers", f"{name} transformer", between=[bus, f"{name} lv"], **keys)


def inrush(plan, bus, rating, group="YNd11"):
    own = _switched(plan, "transformer", bus, f"{rating / 1e6:.0f} MVA", on=True)
    idle_transformer(plan, own, own, rating, group)
    plan.watch(plan.now + 0.4)


def lost_frames(plan, points, longest=0.12, after=None):
    """Of one merging unit, or of all as when a switch restarts."""
    draw = plan.draw
    lasts = draw.one_of(0.00025, 0.001, draw.spread(0.001, longest))
    points = points if draw.chance(0.3) else [draw.one_of(*points)]
    time = plan.event("lost frames", f"{lasts * 1e3:.2f} ms of {', '.join(points)}", lasts, after)
    lose(plan, points, time, lasts)


def lose(plan, points, time, lasts):
    for point in points:
        plan.circuit["points"][point]["failures"].append({"kind": "lost_frames", "time": time, "until": time + lasts})
    plan.gaps.append((time, time + lasts))


def clearing_time(plan):
    """Of a fault by protection other than ours."""
    return plan.draw.between(*plan.draw.either((0.06, 0.11), (0.05, 0.12)))
