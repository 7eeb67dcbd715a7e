import sys
import threading

import pytest

from lgd_pipeline.threads import importing_meanwhile, in_threads


def test_results_keep_their_order_when_a_later_item_finishes_first():
    second_is_done = threading.Event()

    def work(item):
        if item == 0:
            assert second_is_done.wait(60)
        second_is_done.set()
        return item * 10

    assert list(in_threads(work, range(9), 2)) == list(range(0, 90, 10))


@pytest.mark.parametrize("threads", [1, 2, 64])
def test_a_stream_is_not_read_far_ahead_and_the_first_error_is_raised(threads):
    taken = []

    def stream():
        for item in range(100):
            taken.append(item)
            yield item

    def work(item):
        if item >= 3:
            raise ValueError(item)

    with pytest.raises(ValueError, match=r"^3$"):
        list(in_threads(work, stream(), threads))
    assert len(taken) <= 8


def test_a_failed_import_is_raised_and_the_interpreter_is_left_as_it_was():
    usual = sys.getswitchinterval()
    with pytest.raises(ModuleNotFoundError), importing_meanwhile("lgd_pipeline.no_such_module"):
        pass
    assert sys.getswitchinterval() == pytest.approx(usual, rel=1e-3)
