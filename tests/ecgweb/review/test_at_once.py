from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

from django.db import connection

EDITORS = 6


def at_once(work):
    barrier = Barrier(EDITORS)

    def run(k):
        barrier.wait()
        try:
            return work(k)
        finally:
            connection.close()

    with ThreadPoolExecutor(EDITORS) as pool:
        return list(pool.map(run, range(EDITORS)))


def test_of_editors_who_race_all_are_saved_or_told(reviewer):
    notes = at_once(lambda k: reviewer.send("note", 0, time_s=k, text=f"Note {k}"))
    assert sorted(response.json()["revision"] for response in notes) == list(range(1, EDITORS + 1))
    verdicts = at_once(lambda k: reviewer.send("conclusion", EDITORS, text=f"Verdict {k}"))
    statuses = [response.status_code for response in verdicts]
    assert sorted(statuses) == [201] + [409] * (EDITORS - 1)
    state = reviewer.get("/review")
    assert len(state["notes"]) == EDITORS
    assert state["conclusion"]["text"] == f"Verdict {statuses.index(201)}"
