"""`doctor` on a real kernel, with the real ethtool."""

import json
import re
import shlex

import pytest

from tests.support.command import COMMAND
from tests.support.needs import program

pytestmark = pytest.mark.live


def test_following_its_advice_settles_it(network):
    def findings(*through):
        done = network.run(*through, *COMMAND, "doctor", "--interface", "relay0", "--json")
        return done.returncode, {finding["check"]: finding for finding in json.loads(done.stdout)["findings"]}

    assert network.run(program("ethtool"), "-K", "relay0", "gro", "on").returncode == 0
    network.ip("link set relay0 down")
    code, before = findings(program("setpriv"), "--bounding-set=-net_raw", "--inh-caps=-net_raw")
    checks = ("capabilities", "link", "offloads")
    assert (code, [before[check]["status"] for check in checks]) == (1, ["problem", "problem", "advice"])

    for check in ("link", "offloads"):
        name, *arguments = shlex.split(re.search("`(.*)`", before[check]["remedy"])[1])
        assert network.run(program(name), *arguments).returncode == 0
    code, after = findings()
    assert (code, [after[check]["status"] for check in checks]) == (0, ["ok"] * 3)
