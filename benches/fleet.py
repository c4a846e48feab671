"""Measures a worker's CPU time and memory for each array, and how long a takeover lasts.

Run `python3 benches/fleet.py target/release/enose [ARRAYS]` on Linux, with `nats-server` on the
PATH. Each array is a simulated BME688 development kit, eight sensors on the stock 10.78 s heater
profile, with an `enose publish` of its own at real time. Every answer is checked against a replay.
"""

import json
import math
import os
import random
import socket
import subprocess
import sys
import tempfile
import threading
import time
from collections import defaultdict
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path

STEP_ENDS_S = [0.7, 0.98, 2.38, 6.58, 7.28, 7.98, 8.68, 9.38, 10.08, 10.78]
CYCLE_S = STEP_ENDS_S[-1]
SENSORS = 8
ODOURS = ["air", "sulphide", "solvent", "diesel"]
CYCLES, MEASURED_CYCLES = 9, 3
HEADER = (
    "TimeStamp(ms),Sensor Index,Temperature(deg C),Pressure(Pa),Humidity(%),"
    "Gas Resistance(ohm),Gas Index,Meas Index,idac,Status,Gas Valid,Heater Stable"
)

Process = subprocess.Popen[bytes]


def kit_log(odours: list[int], seed: int) -> str:
    """The kit's serial output for one cycle of each of `odours`."""
    noise, rows = random.Random(seed), [HEADER]
    for cycle, odour in enumerate(odours):
        for step, end_s in enumerate(STEP_ENDS_S):
            for sensor in range(SENSORS):
                ms = round((100 + cycle * CYCLE_S + end_s) * 1000) + sensor
                response = 0.4 * math.sin(odour * (1 + 0.7 * step) + 0.2 * odour * sensor)
                ohms = 1e5 * (1 + step) * math.exp(response + noise.gauss(0, 0.02))
                rows.append(f"{ms},{sensor},24.5,100812.3,41.2,{ohms:.2f},{step},17,58,b0,32,16")
    return "\n".join(rows) + "\n"


def cpu_s(process: Process) -> float:
    fields = Path(f"/proc/{process.pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def peak_kib(process: Process) -> int:
    return int(Path(f"/proc/{process.pid}/status").read_text().split("VmHWM:")[1].split()[0])


def until(condition: Callable[[], bool]) -> None:
    deadline = time.monotonic() + 180
    while not condition():
        if time.monotonic() > deadline:
            sys.exit("gave up waiting")
        time.sleep(0.2)


class Subscriber:
    """A plain subscriber to every array's answers, which also counts the frames."""

    def __init__(self, port: int) -> None:
        self.answers: dict[str, list[tuple[float, str]]] = defaultdict(list)
        self.count = self.frames = self.frame_bytes = 0
        self.link = socket.create_connection(("127.0.0.1", port))
        self.link.sendall(b'CONNECT {"verbose":false}\r\n')
        self.link.sendall(b"SUB enose.answers.* 1\r\nSUB enose.frames.* 2\r\n")
        threading.Thread(target=self.listen, daemon=True).start()

    def listen(self) -> None:
        lines = self.link.makefile("rb")
        while words := lines.readline().decode().split():
            if words[0] == "PING":
                self.link.sendall(b"PONG\r\n")
            elif words[0] == "MSG":
                payload = lines.read(int(words[-1]) + 2)[:-2]
                _, kind, name = words[1].split(".")
                if kind == "answers":
                    self.answers[name].append((time.monotonic(), payload.decode()))
                    self.count += 1
                else:
                    self.frames += 1
                    self.frame_bytes += len(payload)


def measure(enose: str, arrays: int, stack: ExitStack) -> None:
    folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))

    def run(line: str) -> str:
        command = [enose, *line.split()]
        return subprocess.check_output(command, cwd=folder, stderr=subprocess.DEVNULL, text=True)

    def start(program: str, line: str, log: str) -> Process:
        with (folder / log).open("ab") as file:
            process = subprocess.Popen([program, *line.split()], cwd=folder, stderr=file)
        stack.enter_context(process)
        stack.callback(process.kill)
        return process

    def has_logged(log: str, phrase: str) -> bool:
        return phrase in (folder / log).read_text()

    for index, odour in enumerate(ODOURS):
        (folder / odour).write_text(kit_log([index] * 20, index))
    (folder / "day").write_text(kit_log([cycle // 2 % 4 for cycle in range(CYCLES)], 9))
    run("train -o model " + " ".join(f"{odour}={odour}" for odour in ODOURS))
    replay = run("replay day --model model").splitlines()
    if any(json.loads(answer)["status"] == "fault" for answer in replay):
        sys.exit("a faulty cycle would skip the network")

    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    server = start("nats-server", f"-a 127.0.0.1 -p {port} -js -sd store", "server.log")
    until(lambda: has_logged("server.log", "Server is ready"))
    nats, heard = f"--nats 127.0.0.1:{port}", Subscriber(port)
    worker = start(enose, f"worker {nats} --model model", "worker.log")
    until(lambda: has_logged("worker.log", "holding"))
    idle_kib = peak_kib(worker)
    for index in range(arrays):
        start(enose, f"publish day {nats} --name kit-{index} --speed 1", "publishers.log")
        time.sleep(CYCLE_S / arrays / 2)

    def counters() -> list[float]:
        return [heard.count, cpu_s(worker), cpu_s(server), heard.frames, heard.frame_bytes]

    until(lambda: len(heard.answers) == arrays)
    before = counters()
    time.sleep(MEASURED_CYCLES * CYCLE_S)
    answers, worker_s, server_s, frames, size = (a - b for a, b in zip(counters(), before))
    busy_kib = peak_kib(worker)
    print(f"{arrays} arrays: {answers} answers in {MEASURED_CYCLES} cycles")
    print(f"for each cycle of an array: {frames / answers:.1f} frames, {size / answers:.0f} bytes")
    for name, spent_s in [("worker", worker_s), ("server", server_s)]:
        each_s = spent_s / answers
        print(f"{name}: {each_s * 1e3:.2f} ms of CPU a cycle, {CYCLE_S / each_s:.0f} arrays a core")
    print(f"worker: {idle_kib} KiB idle, {(busy_kib - idle_kib) / arrays:.0f} KiB for each array")

    successor = start(enose, f"worker {nats} --model model", "successor.log")
    until(lambda: has_logged("successor.log", "(workers: 2)"))
    time.sleep(3)
    (folder / "successor.log").write_text("")
    worker.kill()
    killed = time.monotonic()
    until(lambda: has_logged("successor.log", f"holding {arrays} of"))
    print(f"a worker killed: its leases ran out after {time.monotonic() - killed:.1f} s")
    until(lambda: heard.count >= arrays * len(replay))
    successor.terminate()
    successor.wait()
    if any([line for _, line in lines] != replay for lines in heard.answers.values()):
        sys.exit("some array's answers differ from its replay")
    delays_s = [
        at - lines[1][0] - (cycle - 1) * CYCLE_S
        for lines in heard.answers.values()
        for cycle, (at, _) in enumerate(lines)
    ]
    print(f"every answer as replayed, and at most {max(delays_s):.1f} s late")


if __name__ == "__main__":
    with ExitStack() as resources:
        binary = str(Path(sys.argv[1]).resolve())
        measure(binary, int(sys.argv[2]) if len(sys.argv) > 2 else 500, resources)
