import gc
import itertools

from sparcs._collector import collector_paused


def test_overlapping_pauses_leave_the_collector_on_in_whatever_order_they_end():
    for order in itertools.permutations(range(3)):
        pauses = [collector_paused() for _ in order]
        for pause in pauses:
            pause.__enter__()
        assert not gc.isenabled()
        for index in order:
            pauses[index].__exit__(None, None, None)
        assert gc.isenabled()


def test_a_pause_that_ends_while_another_begins_leaves_the_collector_on(monkeypatch):
    first, really_enabled = collector_paused(), gc.isenabled
    first.__enter__()

    def ends_meanwhile():
        seen = really_enabled()
        first.__exit__(None, None, None)
        return seen

    with monkeypatch.context() as patch:
        patch.setattr(gc, "isenabled", ends_meanwhile)
        with collector_paused():
            pass
    assert gc.isenabled()
