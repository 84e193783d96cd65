"""Every command on a moto server on loopback, with dummy credentials."""

import json
import logging
import sys

import boto3
import pytest
from moto.server import ThreadedMotoServer

import dmg_dist
from dmg_dist.store.s3 import without_credentials
from tests.cli_helpers import dmg_json, run_dmg, start_dmg, wait_for
from tests.clusters.helpers import alive, end_family
from tests.runtime.jobs import JOB, faults, rows_in, status_of, submit, wait_for_batches

KEY, SECRET = "AKIADUMMYDUMMYDUMMY0", "dummy-secret-dummy-secret"
SMALL = {**JOB, "n": 6}
FLAGS = [f"--{key}={value}" for key, value in SMALL.items()]


@pytest.fixture
def s3(monkeypatch):
    logging.getLogger("werkzeug").setLevel(logging.ERROR)
    server = ThreadedMotoServer("127.0.0.1", 0, verbose=False)
    server.start()
    endpoint = "http://{}:{}".format(*server.get_host_and_port())
    settings = {"ACCESS_KEY_ID": KEY, "SECRET_ACCESS_KEY": SECRET, "ENDPOINT_URL": endpoint}
    for name, value in {**settings, "REGION": "us-east-1"}.items():
        monkeypatch.setenv(f"AWS_{name}", value)
    service = boto3.client(
        "s3",
        "us-east-1",
        endpoint_url=endpoint,
        aws_access_key_id=KEY,
        aws_secret_access_key=SECRET,
    )
    service.create_bucket(Bucket="results")
    yield service
    server.stop()


def test_a_job_crashes_resumes_and_is_read_by_every_command(s3, tmp_path, client):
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


def test_a_missing_bucket_is_explained(s3):
    done = run_dmg("submit", *FLAGS, "--store=s3://absent/run", expect=1)
    assert done.stderr.startswith("Error: Cannot read the store s3://absent/run")


def test_credentials_in_an_address_are_refused_and_not_repeated():
    with pytest.raises(dmg_dist.InputError, match="AWS_") as refusal:
        dmg_dist.status(f"s3://{KEY}:{SECRET}@results/run")
    assert SECRET not in str(refusal.value)


def test_a_service_error_loses_its_credentials(s3):
    quoted = (
        f"http://me:word@127.0.0.1/x: <AWSAccessKeyId>OTHER</AWSAccessKeyId> signed by {SECRET}"
    )
    assert without_credentials(quoted) == (
        "http://***@127.0.0.1/x: <AWSAccessKeyId>***</AWSAccessKeyId> signed by ***"
    )


def test_the_missing_extra_is_named(s3, monkeypatch):
    monkeypatch.setitem(sys.modules, "obstore.store", None)
    with pytest.raises(dmg_dist.InputError, match="pip install obstore"):
        dmg_dist.status("s3://results/run")
