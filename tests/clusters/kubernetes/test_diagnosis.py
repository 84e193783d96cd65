import pytest

from dmg_dist.clusters.kubernetes import diagnosis, idle_route


def crashed(**ended):
    state = {"waiting": {"reason": "CrashLoopBackOff"}}
    return {"containerStatuses": [{"state": state, "lastState": {"terminated": ended}}]}


NO_NODE = {"type": "PodScheduled", "status": "False", "reason": "Unschedulable"}


@pytest.mark.parametrize(
    ("status", "words"),
    [
        ({"conditions": [NO_NODE | {"message": "no memory"}]}, ["no memory", "node_selector"]),
        (crashed(exitCode=137, reason="OOMKilled"), ["OOMKilled", "Raise memory"]),
        (crashed(exitCode=1, message="Traceback\n  here\nOSError: a"), ["code 1", "\nOSError: a"]),
    ],
)
def test_a_pods_status_is_put_into_words(status, words):
    text = diagnosis.pod_trouble({"metadata": {}, "status": status})
    assert all(word in text for word in words), text


def test_an_evicted_or_departing_pod_is_not_ready():
    running = {"containerStatuses": [{"ready": True}]}
    assert diagnosis.is_ready({"metadata": {}, "status": running})
    assert not diagnosis.is_ready({"metadata": {"deletionTimestamp": "now"}, "status": running})
    assert not diagnosis.is_ready({"metadata": {}, "status": running | {"phase": "Failed"}})


def test_a_fixed_scheduler_serves_one_route():
    assert [path for path, *_ in idle_route.routes] == ["/api/v1/check_idle"]
