"""Checks of rights, the scheduler, the processor and the clock."""

import math
import re
from collections.abc import Iterator
from itertools import count
from pathlib import PurePosixPath

from central_protection.service.host.finding import Finding, Status
from central_protection.service.host.machine import Capability, Machine
from central_protection.station.service_settings import RealtimeSettings

_CPUS = "/sys/devices/system/cpu"
_LEAST_KERNEL = 4, 20
"""For PACKET_IGNORE_OUTGOING."""
_SLOWEST_WAKE_US = 50
_LEAST_REALTIME_SHARE = 0.9


def check_system(machine: Machine, realtime: RealtimeSettings) -> Iterator[Finding]:
    online = machine.cpus(f"{_CPUS}/online")
    used = sorted(online if realtime.cpu is None else online & {realtime.cpu})
    yield _packet_sockets(machine)
    yield _priority(machine, realtime.priority)
    yield _memory_lock(machine, realtime.lock_memory)
    yield _throttling(machine)
    yield _quota(machine)
    yield _kernel(machine)
    yield _isolation(machine, realtime.cpu, online)
    yield _governor(machine, used)
    yield _idle_states(machine, used)
    yield _clock(machine)


def _packet_sockets(machine: Machine) -> Finding:
    held = machine.has(Capability.NET_RAW)
    if held is None:
        return Finding("capabilities", Status.UNKNOWN, "/proc/self/status cannot be read")
    if held:
        return Finding("capabilities", Status.OK, "CAP_NET_RAW is held")
    remedy = "give the service AmbientCapabilities=CAP_NET_RAW, or the container --cap-add NET_RAW"
    return Finding("capabilities", Status.PROBLEM, "without CAP_NET_RAW no interface can be opened", remedy)


def _priority(machine: Machine, priority: int | None) -> Finding:
    highest = 99 if machine.has(Capability.SYS_NICE) else machine.limit("Max realtime priority")
    grant = "give the service LimitRTPRIO=99, or the container --ulimit rtprio=99"
    if priority is None:
        remedy = "set `realtime: {priority: 40}` in the station file" + ("" if highest >= 40 else f", and {grant}")
        return Finding("priority", Status.ADVICE, "any busy process can delay the loop", remedy)
    if priority > highest:
        return Finding("priority", Status.PROBLEM, f"{priority} is asked for, but the limit is {highest}", grant)
    return Finding("priority", Status.OK, f"SCHED_FIFO {priority} is allowed")


def _memory_lock(machine: Machine, wanted: bool) -> Finding:
    limit = math.inf if machine.has(Capability.IPC_LOCK) else machine.limit("Max locked memory")
    grant = "give the service LimitMEMLOCK=infinity, or the container --ulimit memlock=-1"
    if not wanted:
        remedy = "set `realtime: {lock_memory: true}` in the station file"
        remedy += "" if limit == math.inf else f", and {grant}"
        return Finding("memory_lock", Status.ADVICE, "the loop may have to wait for a page from the disk", remedy)
    if limit == math.inf:
        return Finding("memory_lock", Status.OK, "memory may be locked without limit")
    # The kernel holds the limit against the whole address space, which is never under a gigabyte.
    status = Status.PROBLEM if limit < 1 << 30 else Status.ADVICE
    return Finding("memory_lock", status, f"only {limit / (1 << 20):,.0f} MiB may be locked", grant)


def _throttling(machine: Machine) -> Finding:
    runtime, period = (machine.number(f"/proc/sys/kernel/sched_rt_{name}_us") for name in ("runtime", "period"))
    if runtime is None or not period:
        return Finding("throttling", Status.UNKNOWN, "the kernel does not show its limit on real-time threads")
    if runtime < 0 or runtime >= period:
        return Finding("throttling", Status.OK, "real-time threads are not throttled")
    detail = f"a real-time thread is stopped once it has used {runtime / period:.0%} of {period / 1000:g} ms"
    if runtime / period >= _LEAST_REALTIME_SHARE:
        return Finding("throttling", Status.OK, f"{detail}; the loop sleeps between frames")
    return Finding("throttling", Status.ADVICE, detail, "run `sysctl kernel.sched_rt_runtime_us=-1`")


def _quota(machine: Machine) -> Finding:
    groups = [line[3:] for line in machine.read("/proc/self/cgroup").splitlines() if line.startswith("0::")]
    if not groups or not machine.read("/sys/fs/cgroup/cgroup.controllers"):
        return Finding("cpu_quota", Status.UNKNOWN, "there is no version 2 control group to read")
    own = PurePosixPath(groups[0])
    for group in (own, *own.parents):
        quota, _, period = machine.read(f"/sys/fs/cgroup{group}/cpu.max").partition(" ")
        if quota.isdecimal() and period.isdecimal():
            detail = f"control group {group} is stopped after {int(quota) / 1000:g} ms in each {int(period) / 1000:g}"
            return Finding("cpu_quota", Status.ADVICE, detail, "remove CPUQuota, or the container's --cpus")
    return Finding("cpu_quota", Status.OK, "none is set")


def _kernel(machine: Machine) -> Finding:
    version = machine.read("/proc/sys/kernel/version")
    release = re.match(r"(\d+)\.(\d+)", machine.read("/proc/sys/kernel/osrelease"))
    if release and (int(release[1]), int(release[2])) < _LEAST_KERNEL:
        return Finding("kernel", Status.PROBLEM, f"{release[0]} is too old", "use Linux 4.20 or later")
    if not version:
        return Finding("kernel", Status.UNKNOWN, "its version cannot be read")
    if "PREEMPT_RT" in version.split():
        return Finding("kernel", Status.OK, "it is fully preemptible")
    remedy = "boot a PREEMPT_RT kernel, such as Debian's linux-image-rt-amd64"
    return Finding("kernel", Status.ADVICE, "work in this kernel can hold up the loop for milliseconds", remedy)


def _isolation(machine: Machine, cpu: int | None, online: set[int]) -> Finding:
    isolated = machine.cpus(f"{_CPUS}/isolated")
    if not online:
        return Finding("isolation", Status.UNKNOWN, f"{_CPUS}/online cannot be read")
    if cpu is not None and cpu not in online:
        remedy = f"choose `realtime.cpu` from {machine.read(f'{_CPUS}/online')}"
        return Finding("isolation", Status.PROBLEM, f"CPU {cpu} is not online", remedy)
    if len(online) == 1:
        return Finding("isolation", Status.ADVICE, "the loop shares the only CPU", "use a host with two or more")
    if cpu is None:
        remedy = f"set `realtime: {{cpu: {max(isolated or online)}}}` in the station file"
        return Finding("isolation", Status.ADVICE, "the loop has no CPU of its own", remedy)
    core = machine.cpus(f"{_CPUS}/cpu{cpu}/topology/thread_siblings_list") & online | {cpu}
    if core <= isolated:
        return Finding("isolation", Status.OK, f"CPU {cpu} is isolated")
    detail = f"other processes run on {'the other thread of ' if cpu in isolated else ''}CPU {cpu}"
    if core | isolated >= online:
        return Finding("isolation", Status.ADVICE, detail, "use a host with a core to spare")
    listed = ",".join(map(str, sorted(core | isolated)))
    return Finding("isolation", Status.ADVICE, detail, f"add isolcpus={listed} to the kernel's command line")


def _governor(machine: Machine, cpus: list[int]) -> Finding:
    governors = {cpu: name for cpu in cpus if (name := machine.read(f"{_CPUS}/cpu{cpu}/cpufreq/scaling_governor"))}
    if not governors:
        return Finding("governor", Status.UNKNOWN, "the kernel does not set the frequency, as in a virtual machine")
    if slow := {cpu: name for cpu, name in governors.items() if name != "performance"}:
        listed = ",".join(map(str, slow))
        detail = f"{' and '.join(sorted(set(slow.values())))} lets CPU {listed} slow down"
        return Finding("governor", Status.ADVICE, detail, f"run `cpupower -c {listed} frequency-set -g performance`")
    return Finding("governor", Status.OK, "performance")


def _wake_times(machine: Machine, cpu: int) -> Iterator[int]:
    """In microseconds, from each idle state that is allowed."""
    for index in count():
        state = f"{_CPUS}/cpu{cpu}/cpuidle/state{index}"
        if (latency := machine.number(f"{state}/latency")) is None:
            return
        yield 0 if machine.number(f"{state}/disable") else latency


def _idle_states(machine: Machine, cpus: list[int]) -> Finding:
    slowest = {cpu: max(times) for cpu in cpus if (times := list(_wake_times(machine, cpu)))}
    if not slowest:
        return Finding("idle_states", Status.UNKNOWN, "the kernel lists none, as in a virtual machine")
    detail = f"waking takes up to {max(slowest.values())} microseconds"
    if listed := ",".join(str(cpu) for cpu, time in slowest.items() if time >= _SLOWEST_WAKE_US):
        remedy = f"run `cpupower -c {listed} idle-set -D {_SLOWEST_WAKE_US}`"
        return Finding("idle_states", Status.ADVICE, detail, remedy)
    return Finding("idle_states", Status.OK, detail)


def _clock(machine: Machine) -> Finding:
    synchronised = machine.clock_is_synchronised()
    if synchronised is None:
        remedy = "allow the system calls adjtimex and clock_adjtime, which the daemon needs too"
        return Finding("clock", Status.UNKNOWN, "the kernel may not be asked", remedy)
    if synchronised:
        return Finding("clock", Status.OK, "it is synchronised")
    detail = "it is not synchronised; protection works, but the times of events and GOOSE may be wrong"
    return Finding("clock", Status.ADVICE, detail, "run ptp4l and phc2sys, or chrony")
