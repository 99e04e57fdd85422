import re
from decimal import Decimal
from types import SimpleNamespace

import pytest
import stim
from hypothesis import given
from hypothesis import strategies as st

import ame_circuits as ame
from ame_circuits.support import _workers
from ame_circuits.support._checks import approximate, integer, require_memory, require_size


@given(st.integers(1, 2**62), st.integers(1, 10**9))
def test_a_size_past_its_limit_reads_as_larger(limit, excess):
    with pytest.raises(ame.TooLargeError) as caught:
        require_size(limit + excess, limit, "it", "bytes")
    size, most = map(Decimal, re.findall(r"\d[\d.e]*", str(caught.value)))
    assert size > most


def test_sizes_in_messages():
    assert [approximate(n) for n in (9_970_000_000, -(10**400))] == ["1.0e10", "-1.0e400"]
    with pytest.raises(ame.TooLargeError, match="just over 2 GiB of memory; the limit is 2 GiB"):
        require_memory(2**31 + 1, "it")
    with pytest.raises(ValueError, match="at most 2000000000, got 2000000001"):
        integer(2 * 10**9 + 1, "n", high=2 * 10**9)


def test_a_foreign_class_is_called_by_its_package():
    with pytest.raises(TypeError, match=r"stim\.Circuit"):
        ame.exact_logical_error_rate(stim.Circuit(), ame.shift(0.1))


@pytest.mark.parametrize(("platform", "count"), [("win32", 61), ("linux", 128)])
def test_windows_gets_no_more_workers_than_it_allows(monkeypatch, platform, count):
    monkeypatch.setattr(_workers, "ProcessPoolExecutor", lambda size, _: size)
    monkeypatch.setattr(_workers, "sys", SimpleNamespace(platform=platform))
    assert _workers.process_pool(128) == count
