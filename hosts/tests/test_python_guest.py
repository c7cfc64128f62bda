"""The Python package does its process no harm: at exit, under Ctrl-C, among threads and across forks."""

import random
import signal
import subprocess
import time

import pexpect
import pytest
from interrupts import interrupt_often

from tools import fingerprints, run

# Each takes a different way through the package: a sink for words, one for numbers, and a short call.
RESIDUES = "bernoulli_residues(0, 500000, 10**9 + 7)"
TABLE = "list(bernoulli_range(0, 4000))"
SHORT = "bernoulli(6000)"
WITH_PROGRESS = "bernoulli(100000, progress=lambda share: None)"


@pytest.mark.parametrize("call", [RESIDUES, TABLE, SHORT, WITH_PROGRESS])
def test_a_daemon_thread_may_be_inside_a_call_at_exit(python, call):
    """CPython ends such a thread with pthread_exit as soon as it asks for the GIL."""
    script = f"""import sys, threading, time
from bernmm import *
def work():
    while True: {call}
class Slow:
    def __del__(self, sleep=time.sleep): sleep(0.1)
slow = Slow()
threading.Thread(target=work, daemon=True).start()
time.sleep(float(sys.argv[1]))
"""
    for tenths in range(10):
        done = subprocess.run([python, "-c", script, str(tenths / 100)], capture_output=True, timeout=60)
        assert (done.returncode, done.stderr) == (0, b"")


@pytest.mark.parametrize("call", [RESIDUES, TABLE, SHORT])
def test_ctrl_c_ends_a_thread_pool(python, call):
    script = f"""from multiprocessing.pool import ThreadPool
from bernmm import *
def work(index):
    if index == 0: print(flush=True)
    while True: {call}
ThreadPool(4).map(work, range(4), chunksize=1)
"""
    rng = random.Random(25)
    for _ in range(20):
        with subprocess.Popen([python, "-c", script], stdout=subprocess.PIPE, stderr=subprocess.PIPE) as host:
            try:
                host.stdout.readline()
                time.sleep(0.05 + 0.1 * rng.random())
                host.send_signal(signal.SIGINT)
                assert host.wait(20) == -signal.SIGINT
                assert host.stderr.read().endswith(b"KeyboardInterrupt\n")
            finally:
                host.kill()


def test_the_gil_is_released_and_forks_work(python):
    script = """
import multiprocessing, threading, time
from bernmm import bernoulli
worker = threading.Thread(target=bernoulli, args=(316228, 1))
worker.start()
naps = 0
while worker.is_alive():
    time.sleep(0.001)
    naps += 1
expected = bernoulli(31622, 2)
with multiprocessing.get_context("fork").Pool(1) as pool:
    print(naps > 20, pool.apply(bernoulli, (31622, 2)) == expected)
"""
    assert run(python, "-c", script, cwd="/").split() == ["True", "True"]


def test_ctrl_c(python):
    with pexpect.spawn(
        str(python), ["-q", "-i", "-c", "from bernmm import *"], encoding="utf-8", echo=False
    ) as host:
        host.expect_exact(">>> ")
        check = f"41 + (bernoulli(31622).numerator % (2**61 - 1) == {fingerprints()[31622][3]})"
        for call in (
            "bernoulli(3000000)",
            "bernoulli_mod(2**40, 2**44 - 17)",
            "list(bernoulli_range(0, 10**5))",
        ):
            interrupt_often(host, ">>> ", f"b = {call}", check, times=2)
