"""A real cluster of two worker processes, on loopback only."""

import importlib.metadata
import logging
import pickle
import socket
import sys
from contextlib import closing
from functools import partial
from operator import getitem

import psutil
import pytest

import naq_ledger
from adapters.executors.build import source_digest
from adapters.executors.cluster import ClusterExecutor, ClusterFailure
from domain.step.ports import Infeasible, Undeliverable
from domain.step.results import BatchPlan
from tests.builders import entity, facility, step_model, write_case

distributed = pytest.importorskip("distributed")

LINE = step_model(
    [entity("A", 100, min_stable=30), entity("B", 100), entity("C", 200)], ["A + B <= 150"], 250
)


def local_cluster(workers, **options):
    return distributed.LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        host="127.0.0.1",
        scheduler_port=0,
        protocol="tcp://",
        dashboard_address=None,
        # Without a dashboard the scheduler still serves a health page, by default on port 8787.
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        worker_dashboard_address=None,
        silence_logs=logging.CRITICAL,
        **options,
    )


@pytest.fixture(scope="module")
def client():
    with local_cluster(2) as cluster, distributed.Client(cluster, set_as_default=False) as client:
        yield client


@pytest.fixture
def address(client):
    client.wait_for_workers(2, timeout=60)
    return client.scheduler.address


@pytest.fixture
def one_worker_sees(client, address):
    """Changes where one worker finds its installed packages."""
    worker = min(client.nthreads())
    before = client.run(lambda: sys.path, workers=[worker])[worker]

    def set_path(change):
        path = change(before)
        client.run(lambda: setattr(sys, "path", path), workers=[worker])
        return worker

    yield set_path
    set_path(list)


@pytest.fixture
def older_release(tmp_path):
    (record := tmp_path / "naq_ledger-0.0.1.dist-info").mkdir()
    (record / "METADATA").write_text("Metadata-Version: 2.1\nName: naq-ledger\nVersion: 0.0.1\n")
    return lambda path: [str(tmp_path), *path]


def test_the_cluster_of_these_tests_listens_on_loopback_only(client, address):
    processes = [
        psutil.Process(),
        *(psutil.Process(n.pid) for n in client.cluster.workers.values()),
    ]
    sockets = [socket for process in processes for socket in process.net_connections()]
    assert {s.laddr.ip for s in sockets if s.status == psutil.CONN_LISTEN} == {"127.0.0.1"}


def test_answers_come_in_order_and_the_work_is_sent_once(client, address):
    table = bytes(range(256)) * 400
    work = partial(getitem, table)

    def large_tasks(dask_scheduler):
        return sum(len(pickle_of(t.run_spec)) > 100_000 for t in dask_scheduler.tasks.values())

    pickle_of = distributed.protocol.pickle.dumps
    with ClusterExecutor(address) as executor:
        assert list(executor.map(work, range(40))) == list(range(40))
        held = executor._sent[1].key
        answers = executor.map(work, range(40, 80))
        assert next(answers) == 40
        assert client.run_on_scheduler(large_tasks) == 1
        assert executor._sent[1].key == held
        assert list(answers) == list(range(41, 80))


def test_an_error_of_the_domain_arrives_as_itself(address):
    class Raises:
        def __reduce__(self):
            return exec, ("from domain.step.ports import Infeasible; raise Infeasible(7)",)

    with ClusterExecutor(address) as executor, pytest.raises(Infeasible) as raised:
        list(executor.map(pickle.loads, [pickle.dumps(Raises())]))
    assert raised.value.index == 7


def test_a_step_equals_a_local_one_although_every_worker_is_killed_part_way(
    client, address, engine
):
    class Killer(naq_ledger.Progress):
        def advanced(self, task, done, planned):
            if done == 1000:
                for process in workers:
                    process.kill()

    plan = BatchPlan.exactly(12_000)
    local = engine.run(LINE, plan)  # first, so that the workers find the solver compiled
    workers = [psutil.Process(nanny.pid) for nanny in client.cluster.workers.values()]
    with naq_ledger.Engine(scheduler=address, progress=Killer()) as remote:
        solved = remote.run(LINE, plan)
    assert not any(process.is_running() for process in workers)
    assert solved == local


def test_whole_steps_equal_local_ones_and_an_unsolvable_one_spares_the_rest(address, engine):
    blocked = step_model([entity("A", 200), entity("B", 100)], ["A <= 50"], 250)
    plan = BatchPlan.exactly(2000)
    with naq_ledger.Engine(scheduler=address) as remote:
        stopped, solved = remote.explore([blocked, LINE], plan)
    assert isinstance(stopped, Undeliverable)
    assert stopped.diagnosis.deliverable_mw == 150
    assert solved.results == engine.run(LINE, plan).solution.results


def test_a_cycle_a_replay_and_a_study_print_what_they_print_locally(naq, tmp_path, address):
    facilities = {"A": facility(100, 100), "B": facility(100), "C": facility(140, 140)}
    case = write_case(tmp_path / "case", facilities, ["A + B <= 150"], peak=250)
    remote = naq("run", case, "--scheduler", address, "--db", "remote.db")
    assert f"Connected to {address} (threads 2)" in remote.stderr
    assert remote.stdout == naq("run", case).stdout
    replay = ("replay", 2024, "--resolve", "--sample", 2000)
    assert naq(*replay, "--scheduler", address).stdout == naq(*replay).stdout
    study = ("study", 2024, "--like", "A", "--size", "20,80", "--format", "csv")
    assert naq(*study, "--scheduler", address).stdout == naq(*study).stdout
    odds = ("study", 2024, "--seeds", 3, "--all", "--format", "csv")
    assert naq(*odds, "--scheduler", address).stdout == naq(*odds, "--workers", 2).stdout


def test_a_worker_of_another_release_is_named(address, one_worker_sees, older_release):
    worker = one_worker_sees(older_release)
    with pytest.raises(ClusterFailure) as raised, ClusterExecutor(address):
        pass
    assert f"needs naq-ledger {importlib.metadata.version('naq-ledger')}" in str(raised.value)
    assert str(raised.value).splitlines()[1:] == [f"  {worker} has release 0.0.1+{source_digest()}"]


def test_a_worker_of_the_same_release_with_other_source_is_named(client, address):
    def swap(digest):
        from adapters.executors import build

        build.source_digest, was = digest, build.source_digest
        return was

    worker = min(client.nthreads())
    client.run(lambda: setattr(sys, "kept", swap(lambda: "0123456789ab")), workers=[worker])
    try:
        with pytest.raises(ClusterFailure) as raised, ClusterExecutor(address):
            pass
    finally:
        client.run(lambda: swap(sys.kept) and None, workers=[worker])
    release = importlib.metadata.version("naq-ledger")
    assert str(raised.value).splitlines()[1:] == [f"  {worker} has release {release}+0123456789ab"]


def test_a_worker_without_the_product_is_named_and_nothing_is_recorded(
    naq, tmp_path, address, one_worker_sees
):
    worker = one_worker_sees(lambda path: [p for p in path if "site-packages" not in p])
    case = write_case(tmp_path / "case", {"A": facility(100)})
    stderr = naq("run", case, "--scheduler", address, exit_code=1).stderr
    assert f"{worker} has no naq-ledger" in stderr
    assert not (tmp_path / "naq.db").exists()


def test_a_worker_that_turns_up_later_with_another_release_is_not_believed(
    address, one_worker_sees, older_release
):
    with ClusterExecutor(address) as executor:
        one_worker_sees(older_release)
        with pytest.raises(ClusterFailure, match=r"joined later has release 0\.0\.1"):
            list(executor.map(abs, range(50)))


@pytest.mark.parametrize("listening", [False, True])
def test_a_port_that_no_scheduler_serves_is_reported(listening):
    with closing(socket.socket()) as held:
        held.bind(("127.0.0.1", 0))
        if listening:
            held.listen()
        address = f"tcp://127.0.0.1:{held.getsockname()[1]}"
        message = f"No Dask scheduler answered at {address}"
        with pytest.raises(ClusterFailure, match=message), ClusterExecutor(address, connect_s=0.3):
            pass


def test_a_worker_or_a_web_page_is_not_taken_for_the_scheduler(client, address):
    with pytest.raises(ClusterFailure, match="is a Dask Worker, not a scheduler"):
        ClusterExecutor(min(client.nthreads())).__enter__()
    health_page = f"127.0.0.1:{client.cluster.scheduler.http_server.port}"
    with pytest.raises(ClusterFailure, match="No Dask scheduler answered"):
        ClusterExecutor(health_page, connect_s=0.5).__enter__()


def test_a_scheduler_without_workers_is_reported():
    with local_cluster(0) as cluster:
        executor = ClusterExecutor(cluster.scheduler_address, connect_s=1)
        with pytest.raises(ClusterFailure, match="has had no workers for 1 s"), executor:
            pass


def test_losing_every_worker_and_then_the_scheduler_does_not_hang():
    with (
        local_cluster(1, processes=False) as cluster,
        ClusterExecutor(cluster.scheduler_address, recover_s=0.2) as executor,
    ):
        assert list(executor.map(abs, [-1])) == [1]
        cluster.sync(cluster.workers[0].close)
        with pytest.raises(ClusterFailure, match="has had no workers"):
            list(executor.map(abs, [-2]))
        cluster.close()
        with pytest.raises(ClusterFailure, match="was lost"):
            list(executor.map(abs, [-3]))


@pytest.mark.parametrize("text", ["tcp://127.0.0.1:port", "carrier-pigeon://127.0.0.1:0"])
def test_what_is_no_address_is_refused(text):
    with pytest.raises(naq_ledger.Refused, match="such as tcp://HOST:8786"), ClusterExecutor(text):
        pass


def test_without_the_extra_the_error_says_how_to_install_it(naq, tmp_path, address, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    case = write_case(tmp_path / "case", {"A": facility(100)})
    assert ".[cluster]" in naq("run", case, "--scheduler", address, exit_code=2).stderr
