import threading
import time
from itertools import count, islice

import pytest

from patsat.support.pipelines import Cores, in_order, mapped


@pytest.fixture(autouse=True)
def four_processors(monkeypatch):
    monkeypatch.setattr("patsat.support.pipelines.available_processors", lambda: 4)


def counting_up(task, hand_over):
    """Early tasks are the slow ones, so that they finish out of order."""
    time.sleep(0.002 * (task % 4 == 0))
    for number in range(task % 5):
        hand_over((task, number))


@pytest.mark.parametrize("room", [0, 100, 1 << 20])
@pytest.mark.parametrize("jobs", [1, 2, 7])
def test_results_keep_their_order(monkeypatch, jobs, room):
    monkeypatch.setattr("patsat.support.pipelines.UNREAD_BYTES", room)
    before, cores = threading.active_count(), Cores(jobs)
    found = in_order(range(60), lambda: counting_up, cores, jobs, ahead=60)
    assert list(mapped(str, found, cores)) == [str((t, n)) for t in range(60) for n in range(t % 5)]
    assert threading.active_count() <= before


@pytest.mark.parametrize("jobs", [1, 3])
def test_all_steps_and_the_reader_share_the_cores(jobs):
    running, most, cores = set(), [], Cores(jobs)

    def busy(result):
        running.add(threading.get_ident())
        time.sleep(0.001)
        most.append(len(running))
        running.remove(threading.get_ident())
        return result

    def work(task, hand_over):
        hand_over(busy(task))
        return busy(task)

    for result in mapped(busy, in_order(range(30), lambda: work, cores, jobs, 30), cores):
        busy(result)
    assert max(most) <= jobs


def test_as_many_tasks_run_at_once_as_there_are_cores():
    meeting = threading.Barrier(3, timeout=30)
    assert sorted(mapped(lambda _: meeting.wait(), range(3), Cores(3))) == [0, 1, 2]


def test_endless_work_waits_for_its_reader_and_ends_when_that_leaves(monkeypatch):
    monkeypatch.setattr("patsat.support.pipelines.UNREAD_BYTES", 10_000)
    made, halted, before = [], [], threading.active_count()

    def work(_, hand_over):
        while not hand_over(bytes(1000)):
            made.append(1)

    found = in_order(count(), lambda: work, Cores(3), 3, ahead=5, halt=lambda: halted.append(1))
    for _ in islice(found, 50):
        time.sleep(0.001)
    found.close()
    assert len(made) <= 50 + 3 * 10 + 3
    assert halted and threading.active_count() <= before


def test_an_error_reaches_the_reader_in_its_turn():
    found = mapped(lambda number: 6 // number, [3, 2, 0, 1], Cores(2))
    assert list(islice(found, 2)) == [2, 3]
    with pytest.raises(ZeroDivisionError):
        next(found)


def test_one_thread_is_enough_if_the_system_allows_no_more(monkeypatch):
    start, started = threading.Thread.start, []

    def start_once(thread):
        if started:
            raise RuntimeError("can't start new thread")
        started.append(start(thread))

    monkeypatch.setattr(threading.Thread, "start", start_once)
    assert list(mapped(abs, range(-9, 0), Cores(4))) == list(range(9, 0, -1))
