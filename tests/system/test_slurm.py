"""hosts/slurm/submit.sh on a private one-node Slurm, on loopback. The daemons need root."""

import os
import socket
import subprocess

import pytest

from tools import BERNMM, ENVIRONMENT, ROOT, run, units, wait_until


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


@pytest.fixture(scope="module")
def slurm(tmp_path_factory):
    home, host = tmp_path_factory.mktemp("slurm"), socket.gethostname().split(".")[0]
    (home / "key").write_bytes(os.urandom(128))
    (home / "key").chmod(0o400)
    (home / "slurm.conf").write_text(f"""
        ClusterName=test
        SlurmctldHost={host}(127.0.0.1)
        SlurmctldPort={free_port()}
        SlurmdPort={free_port()}
        SlurmUser=root
        AuthInfo=socket={home}/munge.socket
        StateSaveLocation={home}/state
        SlurmdSpoolDir={home}/spool
        SlurmctldPidFile={home}/slurmctld.pid
        SlurmdPidFile={home}/slurmd.pid
        ProctrackType=proctrack/linuxproc
        TaskPlugin=task/none
        MpiDefault=none
        SelectType=select/cons_tres
        SelectTypeParameters=CR_CPU
        SlurmdParameters=config_overrides
        ReturnToService=2
        NodeName={host} NodeAddr=127.0.0.1 CPUs=2
        PartitionName=all Nodes=ALL Default=YES State=UP
    """)
    variables = {"SLURM_CONF": str(home / "slurm.conf"), "PATH": os.environ["PATH"] + ":/usr/sbin"}
    places = [f"--{name}-file={home}/{name}" for name in ("key", "pid", "seed")]
    daemons = []
    try:
        for command in (
            ["munged", "-F", "-f", f"--socket={home}/munge.socket", *places],
            ["slurmctld", "-D"],
            ["slurmd", "-D"],
        ):
            with open(home / f"{command[0]}.log", "w") as log:
                daemons.append(subprocess.Popen(command, env=ENVIRONMENT | variables, stdout=log, stderr=log))
            wait_until((home / "munge.socket").exists, 10)
        wait_until(lambda: "idle" in run("sinfo", **variables), 60)
        yield variables
    finally:
        for daemon in reversed(daemons):
            daemon.terminate()
            daemon.wait()


def test_an_array_and_its_final_job(slurm, tmp_path):
    work, output = tmp_path / "work folder", tmp_path / "b.txt"
    jobs = run(ROOT / "hosts/slurm/submit.sh", "2e5", 4, work, output, "--time=5", BERNMM=BERNMM, **slurm)
    assert len(jobs.split()) == 2
    wait_until(lambda: not run("squeue", "--noheader", **slurm), 180)
    assert run(BERNMM, "2e5", "--verify", output).startswith("right")
    # The shards left nothing for the final job to compute.
    last_shard = max(log.stat().st_mtime for log in work.glob("shard-*.log"))
    assert len(units(work)) > 100 and all((work / unit).stat().st_mtime <= last_shard for unit in units(work))


def test_the_tasks_of_srun(slurm, tmp_path):
    command = [BERNMM, "1e5", "--checkpoint", tmp_path]
    run("srun", "--ntasks=2", *command, "--shard=auto", **slurm)
    saved = units(tmp_path)
    run(*command)
    assert units(tmp_path) == saved
