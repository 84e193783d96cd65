import os
import subprocess
import sys

import pytest

from dmg_dist import machine
from dmg_dist.clusters import choose_cluster, local
from dmg_dist.errors import InputError
from tests.clusters.helpers import DEPLOY, TASK_BYTES


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"workers": 2, "scheduler": "localhost:1"}, "workers, scheduler: .* only one"),
        ({"workers": 0}, "workers: 0"),
        ({"workers": 1.5}, "workers: 1.5"),
        ({"workers": 10**7}, "workers: .* at most"),
        ({"tls_ca": "ca.pem"}, "tls_ca: .* Add scheduler"),
        ({"scheduler": "localhost"}, "scheduler: .* not an address"),
        ({"scheduler": "http://localhost:8787"}, "scheduler: .* not an address"),
        ({"scheduler": "tls://localhost:1", "tls_ca": "ca.pem"}, "tls_cert, tls_key: missing"),
        ({"scheduler": "tcp://localhost:1", "tls_ca": "ca.pem"}, "tls_ca: .* not encrypted"),
        ({"scheduler": "localhost:1", "dashboard": 8787}, "dashboard: .* yours"),
        ({"dashboard": "yes"}, "dashboard: 'yes'"),
        ({"client": "localhost:1"}, "client: expected a distributed.Client"),
        ({"cluster": "absent.toml"}, "cluster: .*absent.toml"),
        ({"cluster": DEPLOY / "kubernetes/daskjob.yaml"}, "cluster: .* is YAML"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        choose_cluster(**options)


@pytest.mark.parametrize(
    ("kind", "keys", "message"),
    [
        ("slurm", {"partiton": "a"}, "partiton: unknown key .* Did you mean partition"),
        ("slurm", {"queue": "a"}, "queue: unknown key .* Did you mean partition"),
        ("slurm", {"Cores": 2}, "cores: given twice"),
        ("slurm", {"memory": None}, "memory: missing"),
        ("slurm", {"memory": 4000}, "memory: .* with its unit"),
        ("slurm", {"memory": "100M"}, "memory: .* not enough"),
        ("slurm", {"walltime": 60}, "walltime: .* Give its unit"),
        ("slurm", {"walltime": "30:00"}, "walltime: "),
        ("slurm", {"retire_before": "1h"}, "retire_before: .* shorter than the walltime"),
        ("slurm", {"jobs": 2, "max_jobs": 3}, "jobs: a fixed number"),
        ("slurm", {"min_jobs": 2}, "max_jobs: missing"),
        ("slurm", {"min_jobs": 3, "max_jobs": 2}, "min_jobs: 3 is more"),
        ("slurm", {"partition": "a\necho b"}, "partition: "),
        ("slurm", {"account": "a --qos=b"}, "account: "),
        ("slurm", {"interface": "$(echo lo)"}, "interface: "),
        ("slurm", {"log_directory": "a\nb"}, "log_directory: "),
        ("slurm", {"shared_directory": "absent"}, "shared_directory: .* existing folder"),
        ("slurm", {"directives": ["--qos=a\necho b"]}, "directives: 'echo b'"),
        ("slurm", {"directives": ["--time=5"]}, "directives: .* Use the key walltime"),
        ("slurm", {"directives": ["--job-name=a"]}, "directives: .* Leave it out"),
        ("slurm", {"prologue": [1]}, "prologue: "),
        ("kubernetes", {"image": None}, "image: missing"),
        ("kubernetes", {"namespace": "My Space"}, "namespace: "),
        ("kubernetes", {"volume_path": "/results"}, "volume_claim: missing"),
        ("kubernetes", {"node_selector": "fast"}, "node_selector: "),
        ("kubernetes", {"user": 0}, "user: "),
    ],
)
def test_bad_cluster_files_are_refused(cluster_file, kind, keys, message):
    with pytest.raises(InputError, match=message):
        choose_cluster(cluster=cluster_file(kind, **keys))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "exactly one table"),
        ("cores = 1", "exactly one table"),
        ("[slurm]\n[kubernetes]", "exactly one table"),
        ("[slrum]", "Did you mean slurm"),
    ],
)
def test_the_kind_of_cluster_must_be_clear(tmp_path, text, message):
    (tmp_path / "cluster.toml").write_text(text)
    with pytest.raises(InputError, match=message):
        choose_cluster(cluster=tmp_path / "cluster.toml")


def test_a_file_as_people_write_it(tmp_path):
    text = "[Slurm]\r\nCores = 4\r\nmemory = 1.5 GB\r\nwalltime = 02:30:00\r\nmax-jobs = 1e1\r\n"
    (tmp_path / "cluster.toml").write_bytes(text.encode("utf-16"))
    cluster = choose_cluster(cluster=tmp_path / "cluster.toml")
    assert cluster.expected_workers == 40
    lines = cluster.describe(TASK_BYTES).splitlines()
    assert {"#SBATCH -t 02:30:00", "#SBATCH --mem=1536M", "#SBATCH --cpus-per-task=4"} < set(lines)
    assert "#SBATCH --cpus-per-task=2" in cluster.describe(2**29)


@pytest.mark.parametrize("kind", ["slurm", "kubernetes"])
def test_the_shipped_files_work_and_refuse_a_task_beyond_their_memory(kind):
    cluster = choose_cluster(cluster=DEPLOY / kind / "cluster.toml")
    assert "--tls-key" in cluster.describe(cluster.worker_memory)
    with pytest.raises(InputError, match="memory: a task needs"):
        cluster.describe(cluster.worker_memory + 1)


@pytest.mark.parametrize(
    ("module", "options"),
    [
        ("dask_jobqueue", {"cluster": DEPLOY / "slurm/cluster.toml"}),
        ("kr8s", {"cluster": DEPLOY / "kubernetes/cluster.toml"}),
        ("bokeh", {"dashboard": 8787}),
    ],
)
def test_a_missing_extra_is_named(monkeypatch, module, options):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(InputError, match=f"pip install {module.replace('_', '-')}"):
        choose_cluster(**options)


def test_choosing_does_not_import_dask():
    source = (
        "import sys; from dmg_dist.clusters import choose_cluster;"
        "choose_cluster().describe(1); sys.exit('dask' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", source]).returncode == 0


@pytest.mark.parametrize(
    ("membership", "files"),
    [
        ("0::/a/b", {"a/cpu.max": "250000 100000", "a/b/cpu.max": "max 100000"}),
        (
            "4:cpu,cpuacct:/a",
            {"cpu,cpuacct/a/cpu.cfs_quota_us": "300", "cpu,cpuacct/a/cpu.cfs_period_us": "100"},
        ),
    ],
)
def test_default_workers_respect_cgroups_and_affinity(tmp_path, monkeypatch, membership, files):
    files = files | {"own": f"{membership}\n5:memory:/m", "memory/m/memory.limit_in_bytes": 2**31}
    for name, content in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{content}\n")
    monkeypatch.setattr(machine, "CGROUPS", tmp_path)
    monkeypatch.setattr(machine, "MEMBERSHIP", tmp_path / "own")
    for allowed, expected in ((64, 3), (2, 2)):
        monkeypatch.setattr(os, "sched_getaffinity", lambda _, n=allowed: range(n), raising=False)
        assert choose_cluster().expected_workers == expected
    assert choose_cluster().worker_memory == local.WORKERS_SHARE * 2**31 - local.WORKER_OVERHEAD


def test_describing_a_slurm_job_leaves_ctrl_c_alone():
    source = (
        "import signal, sys; from dmg_dist.clusters import choose_cluster; "
        "before = signal.getsignal(signal.SIGINT); "
        "choose_cluster(cluster=sys.argv[1]).describe(1); "
        "assert 'dask_jobqueue' in sys.modules and signal.getsignal(signal.SIGINT) is before"
    )
    subprocess.run([sys.executable, "-c", source, DEPLOY / "slurm/cluster.toml"], check=True)
