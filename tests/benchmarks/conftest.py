"""`versus` times our code and a peer's in the same run, on one thread each."""

import time

import pytest
from threadpoolctl import threadpool_limits

_ratios = []


@pytest.fixture
def versus(benchmark, request):
    """Returns both results, for the benchmark to assert that they are equal.

    With `warm_up` each side runs once unmeasured;
    the fastest of its rounds counts. `target` is reported,
    never asserted: a busy machine must not fail a build.
    """

    def compare(ours, peer, *, peer_name, target, rounds=5, peer_rounds=3, warm_up=True):
        with threadpool_limits(1):
            theirs = []
            for _ in range(warm_up + peer_rounds):
                start = time.perf_counter()
                their_result = peer()
                theirs.append(time.perf_counter() - start)
            theirs = theirs[warm_up:]
            our_result = benchmark.pedantic(ours, rounds=rounds, warmup_rounds=int(warm_up))
        seconds = benchmark.stats.stats.min
        benchmark.extra_info.update(peer=peer_name, peer_s=min(theirs), ratio=min(theirs) / seconds)
        _ratios.append((request.node.name, peer_name, seconds, min(theirs), target))
        return our_result, their_result

    return compare


def pytest_terminal_summary(terminalreporter):
    if _ratios:
        terminalreporter.section("ratios against peers")
    for name, peer, ours, theirs, target in _ratios:
        verdict = "met" if theirs / ours >= target else "MISSED"
        terminalreporter.line(
            f"{name}: {ours:.4g} s, {peer} {theirs:.4g} s: {theirs / ours:.2f}x "
            f"(target {target:g}x, {verdict})"
        )
