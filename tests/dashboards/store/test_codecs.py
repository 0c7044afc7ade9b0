"""Tables as stored bytes."""

import math

import pandas as pd
import pytest

from dashboards.store.codecs import decode_frame, encode_frame


@pytest.mark.parametrize("text", ['Größe "7"', "half a pair \ud83d"])
def test_a_table_comes_back_exactly(text):
    numbers = [0.1 + 0.2, 1e-320, math.inf, -math.inf, math.nan]
    frame = pd.DataFrame({"number": numbers, "text": pd.Series([text] * 5, dtype=object), "flag": True, "count": 2**60})
    with pd.option_context("mode.string_storage", "python"):
        back = decode_frame(encode_frame(frame))
    pd.testing.assert_frame_equal(back.astype({"text": object}), frame, check_exact=True)
