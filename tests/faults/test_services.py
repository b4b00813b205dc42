"""Faults of PostgreSQL and Redis under a running server."""

import signal

import pytest
import redis
import requests

from ..servers import Postgres, Redis, Server, wait_for
from .scenes import (
    MINUTES,
    QUICK_SWEEP,
    assert_no_orphans,
    assert_one_whole_result,
    running,
    submit,
)


@pytest.fixture(scope="module")
def database():
    with Postgres() as started:
        yield started


@pytest.fixture(scope="module")
def broker():
    with Redis() as started:
        yield started


@pytest.fixture(scope="module")
def server(database, broker, tmp_path_factory):
    settings = {"DATABASE_URL": database.url, "REDIS_URL": broker.url, "ECGWEB_WORKERS": "1"}
    with Server(tmp_path_factory.mktemp("faults"), **settings, **QUICK_SWEEP) as started:
        wait_for(lambda: started.console.count("ready") == 2)
        yield started


@pytest.fixture(scope="module")
def api(server):
    with server.api("client") as client:
        yield client
        assert_no_orphans(client, server.data)


def health(server):
    return requests.get(f"{server.url}/healthz", timeout=60).json()


@pytest.fixture
def undelivered(server, api, broker, tmp_path):
    """A job whose message lies in the broker, with the workers paused; and a way to go on."""
    workers = server.family()
    with redis.Redis(port=broker.port) as client:
        for process in workers:
            process.suspend()
        client.client_kill_filter(_type="normal", skipme=True)  # or a waiting BRPOP takes it
        yield submit(api, tmp_path), client, lambda: [process.resume() for process in workers]


def test_a_message_delivered_twice(server, api, undelivered):
    id, client, resume = undelivered
    client.lpush("ecgweb.short", *client.lrange("ecgweb.short", 0, -1))
    resume()
    assert_one_whole_result(api, server.data, id, 1)
    wait_for(lambda: not client.llen("ecgweb.short"))
    assert server.console.count(f"job {id}: attempt") == 1


def test_a_flushed_broker(server, api, undelivered):
    id, client, resume = undelivered
    waiting = client.llen("ecgweb.short")
    client.flushall()
    resume()
    assert waiting == 1
    assert_one_whole_result(api, server.data, id, 1)


def test_a_stopped_broker(server, api, broker, tmp_path):
    broker.stop()
    id, seen = submit(api, tmp_path), health(server)
    broker.start()
    assert seen == {"database": True, "broker": False}
    assert_one_whole_result(api, server.data, id, 1)


def test_a_job_that_ends_while_the_broker_is_away_frees_its_slot(server, api, broker, tmp_path):
    first = running(api, tmp_path)
    broker.stop()
    try:
        assert_one_whole_result(api, server.data, first, MINUTES)
    finally:
        broker.start()
    assert_one_whole_result(api, server.data, submit(api, tmp_path, MINUTES), MINUTES)


def test_a_frozen_broker(server, api, broker, tmp_path):
    broker.process.send_signal(signal.SIGSTOP)
    try:
        id = submit(api, tmp_path)
        assert not health(server)["broker"]
    finally:
        broker.process.send_signal(signal.SIGCONT)
    assert_one_whole_result(api, server.data, id, 1)


def test_a_database_restarted_in_mid_job(server, api, database, tmp_path):
    id = running(api, tmp_path)
    database.stop()
    seen = health(server)
    database.start()
    assert seen == {"database": False, "broker": True}
    assert_one_whole_result(api, server.data, id, MINUTES)
