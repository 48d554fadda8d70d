"""`doctor` on made-up hosts."""

import pytest

from central_protection.service.host.machine import Machine
from tests.support.command import command
from tests.support.daemon import high_set_bay, live_station, saved

CPUS = "sys/devices/system/cpu"
REALTIME = {"priority": 40, "cpu": 3, "lock_memory": True}


def limits(priority=99, locked="unlimited"):
    return (
        "Limit                     Soft Limit           Hard Limit           Units\n"
        f"Max locked memory         {locked:<21}unlimited            bytes\n"
        f"Max realtime priority     {priority:<21}99\n"
    )


def features(vlan="off", gro="off", lro="off [fixed]"):
    return f"Features for eth1:\ngeneric-receive-offload: {gro}\nlarge-receive-offload: {lro}\nrx-vlan-filter: {vlan}\n"


def ring(size, most=8192):
    part = "RX:\t\t{}\nRX Mini:\tn/a\nRX Jumbo:\tn/a\nTX:\t\t256\n"
    return f"Pre-set maximums:\n{part.format(most)}Current hardware settings:\n{part.format(size)}"


def coalescing(hold, adaptive="off"):
    return f"Coalesce parameters for eth1:\nAdaptive RX: {adaptive}  TX: on\n\nrx-usecs: {hold}\nrx-usecs-irq: 90\n"


# Files by their paths, and what ethtool prints by its first argument.
TUNED = {
    "proc/self/status": "Name:\tpython\nCapPrm:\t000001ffffffffff\nCapEff:\t0000000000002000\n",
    "proc/self/uid_map": "         0          0 4294967295\n",
    "proc/self/limits": limits(),
    "proc/self/cgroup": "0::/system.slice/protection.service\n",
    "proc/net/dev": "Inter-|   Receive\n face |bytes\n    lo: 0 0\n  eth1:1234567890 0\n a;b: 0 0\n",
    "proc/sys/kernel/sched_rt_runtime_us": "950000\n",
    "proc/sys/kernel/sched_rt_period_us": "1000000\n",
    "proc/sys/kernel/version": "#1 SMP PREEMPT_RT Debian 6.1.140-1 (2025-05-22)\n",
    "sys/fs/cgroup/cgroup.controllers": "cpu memory\n",
    "sys/fs/cgroup/system.slice/protection.service/cpu.max": "max 100000\n",
    f"{CPUS}/online": "0-3\n",
    f"{CPUS}/isolated": "1,3\n",
    f"{CPUS}/cpu3/topology/thread_siblings_list": "1,3\n",
    f"{CPUS}/cpu0/cpufreq/scaling_governor": "powersave\n",
    f"{CPUS}/cpu3/cpufreq/scaling_governor": "performance\n",
    f"{CPUS}/cpu3/cpuidle/state0/latency": "2\n",
    f"{CPUS}/cpu3/cpuidle/state1/latency": "133\n",
    f"{CPUS}/cpu3/cpuidle/state1/disable": "1\n",
    "eth1": "Settings for eth1:\n\tSpeed: 1000Mb/s\n\tLink detected: yes\n",
    "--show-features": features(),
    "--show-ring": ring(4096),
    "--show-coalesce": coalescing(0),
    "--show-eee": "EEE settings for eth1:\n\tEEE status: disabled\n",
    "clock": True,
}
ROOT = {"proc/self/status": "CapEff:\t000001ffffffffff\n", "proc/self/limits": limits(0, 65536)}


@pytest.fixture
def doctor(tmp_path, monkeypatch):
    def run(host, *arguments, realtime=REALTIME):
        class MadeUp(Machine):
            def clock_is_synchronised(self):
                return host.get("clock")

            def is_promiscuous(self, interface):
                return host.get("promiscuous", False)

            def ethtool(self, *arguments):
                return host.get(arguments[0], "")

        for path, text in host.items():
            if "/" in path:
                (tmp_path / path).parent.mkdir(parents=True, exist_ok=True)
                (tmp_path / path).write_text(text)
        monkeypatch.setattr("central_protection.cli.doctor.Machine", lambda: MadeUp(tmp_path))
        station = live_station({"feeder": high_set_bay()}, interfaces=["eth1"], realtime=realtime)
        return command("doctor", saved(tmp_path / "station.yaml", station), *arguments)

    return run


def remarks(result):
    return {finding["check"]: finding for finding in result.json["findings"] if finding["status"] != "ok"}


@pytest.mark.parametrize(
    "changes",
    [{}, ROOT, {"proc/sys/kernel/sched_rt_runtime_us": "-1"}, {"--show-features": features("on"), "promiscuous": True}],
)
def test_a_tuned_host_needs_nothing(doctor, changes):
    result = doctor(TUNED | changes, "--json")
    assert (result.code, remarks(result), len(result.json["findings"])) == (0, {}, 16)


@pytest.mark.parametrize(
    ("key", "value", "check", "status", "remedy"),
    [
        ("proc/self/status", "CapEff:\t0000000000001000\n", "capabilities", "problem", "CAP_NET_RAW"),
        ("proc/self/limits", limits(priority=39), "priority", "problem", "LimitRTPRIO"),
        ("proc/self/limits", limits(locked=8 << 20), "memory_lock", "problem", "LimitMEMLOCK"),
        ("proc/self/limits", limits(locked=4 << 30), "memory_lock", "advice", "LimitMEMLOCK"),
        ("proc/sys/kernel/sched_rt_runtime_us", "500000", "throttling", "advice", "sched_rt_runtime_us=-1"),
        ("sys/fs/cgroup/system.slice/cpu.max", "50000 100000", "cpu_quota", "advice", "CPUQuota"),
        ("proc/sys/kernel/version", "#1 SMP PREEMPT_DYNAMIC", "kernel", "advice", "PREEMPT_RT"),
        ("proc/sys/kernel/osrelease", "4.19.0-27-amd64", "kernel", "problem", "4.20"),
        (f"{CPUS}/isolated", "\n", "isolation", "advice", "isolcpus=1,3"),
        (f"{CPUS}/isolated", "2-3", "isolation", "advice", "isolcpus=1,2,3"),
        (f"{CPUS}/cpu3/topology/thread_siblings_list", "0-3", "isolation", "advice", "a core to spare"),
        (f"{CPUS}/cpu3/cpufreq/scaling_governor", "ondemand", "governor", "advice", "-c 3 frequency-set"),
        (f"{CPUS}/cpu3/cpuidle/state1/disable", "0", "idle_states", "advice", "-c 3 idle-set"),
        ("clock", False, "clock", "advice", "ptp4l"),
        ("clock", None, "clock", "unknown", "adjtimex"),
        ("eth1", "\tSpeed: Unknown!\n\tLink detected: no (No cable)\n", "link", "problem", "ip link set eth1 up"),
        ("eth1", "\tSpeed: 100Mb/s\n\tLink detected: yes\n", "link", "advice", "gigabit"),
        ("eth1", None, "link", "unknown", "install ethtool"),
        ("--show-features", features(vlan="on"), "vlan_filter", "advice", "-K eth1 rx-vlan-filter off"),
        ("--show-features", features(vlan="on [fixed]"), "vlan_filter", "advice", "eth1 promisc on"),
        ("--show-features", features(gro="on", lro="on"), "offloads", "advice", "-K eth1 gro off lro off"),
        ("--show-ring", ring(256), "ring", "advice", "-G eth1 rx 4096"),
        ("--show-ring", ring(256, most=511), "ring", "advice", "-G eth1 rx 511"),
        ("--show-coalesce", coalescing(50), "coalescing", "advice", "-C eth1 rx-usecs 0"),
        ("--show-coalesce", coalescing(3, "n/a"), "coalescing", "advice", "-C eth1 rx-usecs 0"),
        ("--show-coalesce", coalescing(8, "on"), "coalescing", "advice", "adaptive-rx off"),
        ("--show-eee", "\tEEE status: enabled - active\n", "energy_saving", "advice", "eth1 eee off"),
    ],
)
def test_each_flaw_gets_its_own_remedy(doctor, key, value, check, status, remedy):
    result = doctor(TUNED | {key: value}, "--json")
    [finding] = remarks(result).values()
    assert (finding["check"], finding["status"], result.code) == (check, status, int(status == "problem"))
    assert remedy in finding["remedy"]


def test_root_of_a_user_namespace_has_no_say_over_the_scheduler(doctor):
    result = doctor(TUNED | ROOT | {"proc/self/uid_map": "0 1000 1\n"}, "--json")
    assert list(remarks(result)) == ["priority", "memory_lock"]


def test_a_station_without_realtime_keys_is_told_of_them(doctor):
    result = doctor(TUNED, "--json", realtime={})
    found = remarks(result)
    assert (result.code, list(found)) == (0, ["priority", "memory_lock", "isolation", "governor"])
    assert "{cpu: 3}" in found["isolation"]["remedy"]


def test_a_cpu_that_is_not_there_is_a_problem(doctor):
    finding = remarks(doctor(TUNED, "--json", realtime=REALTIME | {"cpu": 4}))["isolation"]
    assert (finding["status"], finding["remedy"]) == ("problem", "choose `realtime.cpu` from 0-3")


@pytest.mark.parametrize("text", ["", "[bold]? 1-\n"])
def test_what_cannot_be_read_is_never_called_good(doctor, text):
    host = {key: text for key in TUNED if key not in ("clock", "proc/net/dev", "proc/sys/kernel/version")}
    result = doctor(host | {"proc/net/dev": TUNED["proc/net/dev"]}, "--json")
    assert len(remarks(result)) == 16


def test_the_option_replaces_the_stations_interfaces_and_names_stay_text(doctor):
    result = doctor(TUNED | {"--show-ring": ring(256)}, "--interface", "[b]eth1", "--interface", "a;b")
    assert result.code == 1
    assert "there is no interface '[b]eth1'\n         -> choose from lo, eth1, a;b" in result.out
    assert "ethtool -G 'a;b' rx 4096" in result.out
    assert "1 problem, and 1 piece of advice" in result.out


def test_a_missing_station_file_is_bad_input(tmp_path):
    result = command("doctor", tmp_path / "absent.yaml", "--json")
    assert (result.code, result.out) == (2, "")
    assert "absent.yaml" in result.err
