"""Runs the soaks of docs/evidence/endurance.md and prints their tables. The exit code is 1 if a bound is broken."""

import argparse
import sys
import time

from tests.soak import live, signal_time


def report(title, period, run):
    began = time.monotonic()
    ledger = run()
    rows = list(ledger.rows())
    print(f"\n{title}; it took {(time.monotonic() - began) / 60:.0f} minutes\n")
    print(f"| | First {period} | Last {period} | Bound |\n|---|---|---|---|")
    for row in rows:
        print(f"| {row.name} | {row.first} | {row.last} | {row.bound}{'' if row.holds else ' **broken**'} |")
    print("", *(f"{name}: {count:,}" for name, count in ledger.others.items()), sep="\n")
    for event in ledger.unexpected[:20]:
        print(f"unexpected at {event['t']} s: {event['event']} by {event['source']} {event['function']}")
    sys.stdout.flush()
    return all(row.holds for row in rows)


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.soak", description=__doc__)
    parser.add_argument("--hours", type=int, default=24, help="of signal time: 3 or more, or 0 for none")
    parser.add_argument("--minutes", type=int, default=20, help="live: an even number from 6, or 0 for none")
    options = parser.parse_args()
    hours, minutes = options.hours, options.minutes
    if (hours and hours < 3) or (minutes and minutes < 6) or minutes % 2:
        parser.error("a soak needs three or more whole periods, of an hour or of two minutes")
    held = []
    if hours:
        held.append(report(f"{hours} hours of signal time", "hour", lambda: signal_time.soak(hours * 3600, 3600)))
    if minutes:
        held.append(report(f"{minutes} minutes live", "2 minutes", lambda: live.soak(minutes * 60, 120)))
    return 0 if all(held) else 1


if __name__ == "__main__":
    sys.exit(main())
