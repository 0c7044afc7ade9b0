import gc

import pytest

from twin.model.garbage import without_collecting


def test_collecting_resumes_after_the_last_pause_even_on_an_error():
    with pytest.raises(ZeroDivisionError), without_collecting():
        with without_collecting():
            pass
        assert not gc.isenabled()
        _ = 1 / 0
    assert gc.isenabled()


def test_a_program_that_turned_collecting_off_keeps_it_off():
    gc.disable()
    try:
        with without_collecting():
            pass
        assert not gc.isenabled()
    finally:
        gc.enable()
