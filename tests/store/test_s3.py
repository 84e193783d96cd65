"""Every command on a real MinIO server on loopback, with dummy credentials."""

import json
import re
import subprocess
import sys
import threading
from pathlib import Path

import pytest

import dmg_dist
from dmg_dist.store.lease import Lease
from dmg_dist.store.location import Location
from dmg_dist.store.s3 import without_credentials
from tests.cli_helpers import dmg_json, run_dmg, start_dmg, wait_for
from tests.clusters.helpers import alive, end_family
from tests.runtime.jobs import JOB, faults, rows_in, status_of, submit, wait_for_batches
from tests.store.minio_server import KEY, SECRET

SMALL = {**JOB, "n": 6}
FLAGS = [f"--{key}={value}" for key, value in SMALL.items()]


@pytest.mark.cluster
def test_a_job_crashes_resumes_and_is_read_by_every_command(s3, proxy, tmp_path, client):
    """The provider lacks bulk deletes, and the store's folder was made in its console."""
    proxy.bulk_delete = False
    s3.put_object(Bucket="results", Key="one run/", Body=b"")
    store, gate = "s3://results/one run", tmp_path / "gate"
    expected = submit(tmp_path / "local", client, **SMALL)
    command = ["submit", *FLAGS, "--store", store, "--workers=1", "--format=json"]
    gate.touch()
    with start_dmg(*command, env=faults("slow_batches", gate=gate)) as first:
        try:
            processes = wait_for_batches(store)
            assert "Another run" in run_dmg(*command, expect=1).stderr
        finally:
            end_family(first.pid)
        log = first.communicate()[1]
    wait_for(lambda: not alive(processes))
    assert status_of(store)["state"] == "dead"
    resumed = run_dmg(*command)
    assert json.loads(resumed.stdout) == dmg_json("query", store) == expected

    assert dmg_dist.verify(store) == []
    assert not dmg_dist.cancel(store)
    assert dmg_dist.fit(store).sizes["row"]
    dmg_dist.report(store, tmp_path / "report.html")
    dmg_dist.merge([store, tmp_path / "local"], store="s3://results/merged")
    assert rows_in("s3://results/merged") == expected

    keys = [item["Key"] for item in s3.list_objects_v2(Bucket="results")["Contents"]]
    written = [s3.get_object(Bucket="results", Key=key)["Body"].read() for key in keys]
    written += [(log + resumed.stderr).encode(), (tmp_path / "report.html").read_bytes()]
    assert not any(word.encode() in content for word in (KEY, SECRET) for content in written)

    s3.delete_object(
        Bucket="results", Key=next(key for key in keys if "run/b" in key and "packed/c" in key)
    )
    assert "draws are lost" in dmg_dist.verify(store)[0]


@pytest.mark.cluster
def test_the_manuals_lifecycle_rule_expires_old_heartbeats_and_nothing_current(s3):
    manual = (Path(__file__).parents[2] / "docs/store.md").read_text()
    rule = json.loads(re.search(r'(?s)```json\n(\{"Rules".*?)```', manual)[1])
    s3.put_bucket_versioning(Bucket="results", VersioningConfiguration={"Status": "Enabled"})
    s3.put_bucket_lifecycle_configuration(Bucket="results", LifecycleConfiguration=rule)

    def versions():
        return s3.list_object_versions(Bucket="results", Prefix="prefix/")["Versions"]

    run = Lease("s3://results/prefix", threading.Event())
    with run.held(lambda: run.store.record([1], [])):
        # The claim is the first version, and each later one is a heartbeat.
        wait_for(lambda: sum(each["Key"] == "prefix/run/zarr.json" for each in versions()) >= 3)
    for each in versions():
        head = s3.head_object(Bucket="results", Key=each["Key"], VersionId=each["VersionId"])
        assert ("Expiration" in head) != each["IsLatest"]


@pytest.mark.cluster
def test_a_missing_bucket_is_explained(s3):
    done = run_dmg("submit", *FLAGS, "--store=s3://absent/run", expect=1)
    assert done.stderr.startswith("Error: Cannot read the store s3://absent/run")


def test_credentials_in_an_address_are_refused_and_not_repeated(closed_endpoint):
    with pytest.raises(dmg_dist.InputError, match="AWS_") as refusal:
        dmg_dist.status(f"s3://{KEY}:{SECRET}@results/run")
    assert SECRET not in str(refusal.value)


def test_a_service_error_loses_its_credentials(closed_endpoint):
    quoted = (
        f"http://me:word@127.0.0.1/x: <AWSAccessKeyId>OTHER</AWSAccessKeyId> signed by {SECRET}"
    )
    assert without_credentials(quoted) == (
        "http://***@127.0.0.1/x: <AWSAccessKeyId>***</AWSAccessKeyId> signed by ***"
    )


def test_the_missing_extra_is_named(closed_endpoint, monkeypatch):
    monkeypatch.setitem(sys.modules, "obstore.store", None)
    with pytest.raises(dmg_dist.InputError, match="pip install obstore"):
        dmg_dist.status("s3://results/run")


@pytest.mark.parametrize("address", ["s3://b/a//c", "s3://b//a/c//", Path("s3://b/a/c")])
def test_slashes_in_an_address_count_as_in_a_path(address):
    assert Location(address).address == "s3://b/a/c"


@pytest.mark.parametrize(
    "address", ["s3://b/../c", "s3://b/./c", "s3://b/a\nc", "s3:///a", "s3://"]
)
def test_an_impossible_address_is_explained(address):
    with pytest.raises(dmg_dist.InputError, match=r"^store: "):
        Location(address)


@pytest.mark.cluster
def test_folders_made_in_a_console_are_empty(s3):
    for key in ("run/", "run/.keep", "run/batches/", "run/results_$folder$"):
        s3.put_object(Bucket="results", Key=key, Body=b"")
    with pytest.raises(dmg_dist.InputError, match="there is none"):
        dmg_dist.status("s3://results/run")
    s3.put_object(Bucket="results", Key="run/thesis.tex", Body=b"four years")
    with pytest.raises(dmg_dist.InputError, match="holds something other"):
        dmg_dist.status("s3://results/run")


# A busy machine can keep a thread that Python did not start inside the interpreter until it exits.
STARVE_FOREIGN_THREADS = """
import asyncio, threading, time
hand_over = asyncio.BaseEventLoop.call_soon_threadsafe
def starved(*arguments, **options):
    handle = hand_over(*arguments, **options)
    while threading.current_thread().name.startswith("Dummy"):
        time.sleep(0.0005)
    return handle
asyncio.BaseEventLoop.call_soon_threadsafe = starved
"""
EVERY_REQUEST = """
from dmg_dist.store.location import Location
place = Location("s3://results/run")
place.put("key", b"content")
assert place.get_all(place.children() * 2) == [b"content"] * 2
place.delete(["key"])
"""
# The negative control: an asynchronous request, as Zarr's own S3 store makes them.
ASYNCHRONOUS_REQUEST = """
from obstore.store import S3Store
async def request():
    await S3Store("results", client_options={"allow_http": True}).list_with_delimiter_async()
asyncio.run(request())
"""


@pytest.mark.cluster
def test_no_foreign_thread_is_left_in_python_to_abort_the_exit(s3):
    def foreign_threads(code):
        count = "import os; os._exit(sum('Dummy' in t.name for t in threading.enumerate()) + 10)"
        program = STARVE_FOREIGN_THREADS + code + "time.sleep(0.2)\n" + count
        return subprocess.run([sys.executable, "-c", program], timeout=60).returncode - 10

    assert foreign_threads(ASYNCHRONOUS_REQUEST) == 1
    assert foreign_threads(EVERY_REQUEST) == 0
    program = STARVE_FOREIGN_THREADS + EVERY_REQUEST
    assert subprocess.run([sys.executable, "-c", program], timeout=60).returncode == 0
