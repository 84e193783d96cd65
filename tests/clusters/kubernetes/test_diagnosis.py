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


def test_refusals_for_one_cause_read_alike():
    def told(prefix, pod, used):
        message = (
            f'{prefix}Error creating: pods "dmg-a-scheduler-1-{pod}" is forbidden: exceeded quota: '
            f"share, requested: requests.cpu=1, used: requests.cpu={used}, limited: requests.cpu=2"
        )
        event = {"reason": "FailedCreate", "involvedObject": {"name": "dmg-a-scheduler-1"}}
        return diagnosis.event_trouble([event | {"message": message}], "dmg-a", "scheduler", [])

    first = told("", "x", "2")
    assert first == told("(combined from similar events): ", "y", "1500m")
    assert "limited: requests.cpu=2" in first.text
