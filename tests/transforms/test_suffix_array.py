import random
import subprocess
import sys

import numpy as np
import pytest

from bwtx.transforms.suffix_array import lcp_array, suffix_array


@pytest.mark.parametrize(("dtype", "largest"), [("u1", 2), ("u2", 257), ("u4", 70_000)])
def test_suffixes_and_lcp_agree_with_a_naive_sort(dtype, largest):
    rng = random.Random(largest)
    text = rng.choices([0, 1, largest], k=300)
    expected = sorted(range(len(text)), key=lambda start: text[start:])
    suffixes = suffix_array(np.array(text, dtype))
    assert suffixes.tolist() == expected
    if dtype != "u4":
        for row, shared in enumerate(lcp_array(np.array(text, dtype), suffixes)[1:], 1):
            above, here = text[expected[row - 1] :], text[expected[row] :]
            assert above[:shared] == here[:shared]
            assert above[: shared + 1] != here[: shared + 1]


@pytest.mark.parametrize("seed", range(20))
def test_a_few_more_symbols_than_a_byte_holds(seed):
    rng = random.Random(seed)
    symbols = rng.sample(range(272), rng.choice([256, 257, 258, 272]))
    text = [*symbols, *rng.choices(symbols, k=rng.randrange(400))] * rng.randint(1, 3)
    expected = sorted(range(len(text)), key=lambda start: text[start:])
    assert suffix_array(np.array(text, np.uint16)).tolist() == expected


@pytest.mark.parametrize("seed", range(40))
def test_wide_symbols(seed):
    rng = random.Random(seed)
    symbols = [300, *rng.sample(range(5000), rng.choice([0, 1, 3, 200]))]
    text = [300, *rng.choices(symbols, k=rng.randrange(200))] * rng.randint(1, 4)
    expected = sorted(range(len(text)), key=lambda start: text[start:])
    assert suffix_array(np.array(text, rng.choice(["u2", "u4"]))).tolist() == expected


@pytest.mark.parametrize("length", [50_000, 1_100_000])
def test_a_process_forked_after_a_threaded_sort_can_sort(length):
    script = f"""
import multiprocessing, numpy as np
from bwtx.transforms.suffix_array import suffix_array
text = np.random.default_rng(0).integers(4, size={length}, dtype=np.uint8)
def first(_):
    return int(suffix_array(text, threads=2)[0])
expected = first(None)
with multiprocessing.get_context("fork").Pool(1) as pool:
    print(pool.map_async(first, [None]).get(60) == [expected])
"""
    assert subprocess.run([sys.executable, "-c", script], capture_output=True).stdout == b"True\n"


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_sorting_goes_on_where_no_thread_can_start():
    script = """
import random, resource, numpy as np
from bwtx.transforms.suffix_array import suffix_array
text = np.frombuffer(random.Random(0).randbytes(1_100_000), np.uint8)
expected = suffix_array(text)
held = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (held + (40 << 20),) * 2)  # Too little for the stacks.
print(np.array_equal(suffix_array(text, 200), expected))
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (done.stdout, done.returncode) == ("True\n", 0)
