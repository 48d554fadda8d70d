from typing import Annotated

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from central_protection.realtime.compiler import entry
from central_protection.realtime.lanes import any_above, four, greater, lanes_reader, lesser, put, root
from central_protection.realtime.record import Record, Table

five, first_four = lanes_reader(5), lanes_reader(4)
Six = Annotated[Table[float], 6]


class Sheet(Record):
    a: Six
    b: Six
    mixed: Six
    clipped: Six
    turned: Six


@entry
def work_out(sheet: Sheet, k: float) -> bool:
    a, b = five(sheet.a), five(sheet.b)
    put(sheet.mixed, root(a * a + b * k * b * k) - a + k)
    put(sheet.clipped, lesser(greater(a, k), b))
    put(sheet.turned, four(a[4], a[0], b[1], k))
    return any_above(first_four(sheet.a), first_four(sheet.b))


numbers = st.floats(-1e9, 1e9)
rows = st.lists(numbers, min_size=6, max_size=6).map(np.array)


@given(rows, rows, numbers)
def test_each_lane_is_what_numpy_gives_and_no_other_item_is_written(a, b, k):
    sheet = Sheet(a=a, b=b)
    assert work_out(sheet, k) == (a > b)[:4].any()
    assert list(sheet.mixed) == [*(np.sqrt(a * a + b * k * b * k) - a + k)[:5], 0]
    assert list(sheet.clipped) == [*np.minimum(np.maximum(a, k), b)[:5], 0]
    assert list(sheet.turned) == [a[4], a[0], b[1], k, 0, 0]
