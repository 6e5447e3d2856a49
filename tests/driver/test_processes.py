"""Forks, threads, signals and memory. Each scenario that could hang runs in its own interpreter."""

import os
import subprocess
import sys
import textwrap
from concurrent.futures import ThreadPoolExecutor

import intsq
import numpy as np
import pytest

linux = pytest.mark.skipif(sys.platform != "linux", reason="needs /proc and Linux's limits")
posix = pytest.mark.skipif(sys.platform == "win32", reason="needs fork and POSIX signals")

PRELUDE = """
import os, numpy as np, intsq
x = np.random.default_rng(0).normal(size=200_000)
def threads():
    return len(os.listdir("/proc/self/task")) - 1
"""


def run(code, **environment):
    inherited = {name: value for name, value in os.environ.items() if name != "RAYON_NUM_THREADS"}
    done = subprocess.run(
        [sys.executable, "-c", PRELUDE + textwrap.dedent(code)],
        env=inherited | {"OPENBLAS_NUM_THREADS": "1"} | environment,
        capture_output=True,
        text=True,
        timeout=120,
    )
    assert done.returncode == 0, done.stderr
    assert "panicked" not in done.stderr
    return done.stdout.split()


@linux
def test_threads_start_only_for_large_work_and_obey_the_environment():
    code = """
        print(threads()); intsq.estimate(x[:1000]); print(threads())
        intsq.estimate(x, workers=1); print(threads())
        intsq.estimate(x); print(threads())
    """
    assert run(code, RAYON_NUM_THREADS="3") == ["0", "0", "0", "3"]


@linux
def test_affinity_limits_the_threads():
    code = """
        os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])
        intsq.estimate(x); print(threads())
    """
    assert run(code) == ["0"]


@linux
def test_runs_serially_where_threads_cannot_start():
    code = "print(intsq.estimate(x, workers=4) == intsq.estimate(x, workers=1), threads())"
    assert run(code, RUST_MIN_STACK=str(2**60)) == ["True", "0"]


@posix
def test_children_and_grandchildren_of_a_threaded_parent():
    code = """
        expected = intsq.estimate(x, workers=2)
        for generation in range(2):
            if os.fork():
                os._exit(os.waitstatus_to_exitcode(os.wait()[1]))
            print(intsq.estimate(x, workers=2) == expected, flush=True)
    """
    assert run(code) == ["True", "True"]


def test_many_python_threads_at_once(rng):
    samples = [rng.normal(size=n) for n in [100, 60_000] * 12]
    with ThreadPoolExecutor(8) as pool:
        results = list(pool.map(lambda k: intsq.estimate(samples[k], workers=1 + k % 7), range(24)))
    assert results == [intsq.estimate(sample) for sample in samples]


@posix
@pytest.mark.parametrize("workers", [1, 2])
def test_ctrl_c_stops_a_call_that_would_take_hours(workers):
    """The timer thread can only fire if the call has released the interpreter."""
    code = f"""
        import signal, threading
        signal.signal(signal.SIGINT, signal.default_int_handler)
        before = intsq.estimate(x)
        threading.Timer(0.5, os.kill, [os.getpid(), signal.SIGINT]).start()
        try:
            intsq.hoeffding(x, np.full(200_000, 1e-5), kernel="sinc", workers={workers})
        except KeyboardInterrupt:
            print(intsq.estimate(x) == before)
    """
    assert run(code) == ["True"]


def test_a_long_call_does_not_hold_up_another_thread():
    """The long call would take hours, and its daemon thread is still in it at exit."""
    code = """
        import threading, time
        def long():
            intsq.hoeffding(x, np.full(200_000, 1e-5), kernel="sinc", workers=2)
        threading.Thread(target=long, daemon=True).start()
        time.sleep(0.5)
        print(intsq.estimate(x, workers=2).n)
        class Slow:
            def __del__(self, sleep=time.sleep):
                sleep(0.3)
        keeps_the_exit_going = Slow()
    """
    assert run(code) == ["200000"]


def test_input_that_another_thread_changes_gives_an_answer_or_an_error():
    code = """
        import threading, warnings
        warnings.simplefilter("ignore")
        states, done = [x.copy(), 5 * x[::-1], np.where(x > 2, np.nan, x)], threading.Event()
        def write():
            while not done.is_set():
                for state in states:
                    x[:] = state
        threading.Thread(target=write).start()
        try:
            for call in range(100):
                try:
                    intsq.hoeffding(x, 0.1, per_observation=call % 2 > 0, nan_policy="omit")
                    intsq.estimate(x, nan_policy="omit")
                except ValueError as error:
                    assert "changed during the call" in str(error), error
        finally:
            done.set()
        print(call)
    """
    assert run(code) == ["99"]


@linux
@pytest.mark.parametrize("spare", [0.3, 1.4])
def test_exhausted_memory_is_an_error(spare):
    code = f"""
        import resource
        large = np.random.default_rng(1).random(10_000_000)
        used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
        resource.setrlimit(resource.RLIMIT_AS, (used + int({spare} * large.nbytes), -1))
        try:
            intsq.estimate(large, workers=1)
        except MemoryError:
            print(intsq.estimate(x[:100]).n)
    """
    assert run(code) == ["100"]


def test_an_absurd_size_is_a_memory_error():
    with pytest.raises(MemoryError):
        intsq.estimate(np.broadcast_to(1.0, 2**55))


@pytest.fixture(scope="module")
def client():
    from distributed import Client, LocalCluster

    local = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 2}
    with LocalCluster(n_workers=2, **local) as cluster, Client(cluster) as connected:
        yield connected


def test_a_tally_on_a_cluster_is_the_tally_in_memory(client, rng):
    import dask.array as da
    import dask.dataframe as dd
    import pandas as pd

    x = rng.normal(size=1_200_000)
    assert intsq.tally(da.from_array(x, chunks=130_000)) == intsq.tally(x)
    column = pd.Series(np.r_[x[:999], np.nan])
    assert intsq.tally(dd.from_pandas(column, 3), nan_policy="omit") == intsq.tally(x[:999])
    assert any(client.run(lambda dask_worker: dask_worker.state.executed_count).values())


def test_dask_cluster_gives_the_local_result(client, rng):
    import dask.array as da
    import xarray as xr

    def summary(block):
        result = intsq.estimate(block, axis=-1, workers=1)
        return result.estimate, *result.confidence_interval()

    x = rng.normal(size=(40, 300))
    chunked = xr.DataArray(da.from_array(x, chunks=(7, -1)), dims=["site", "time"])
    lazy = xr.apply_ufunc(
        summary,
        chunked,
        input_core_dims=[["time"]],
        output_core_dims=[[], [], []],
        dask="parallelized",
        output_dtypes=[float] * 3,
    )
    np.testing.assert_array_equal(
        client.gather(client.compute([part.data for part in lazy])), summary(x)
    )
    assert client.submit(intsq.estimate, x[0]).result() == intsq.estimate(x[0])
