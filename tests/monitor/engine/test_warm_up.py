import subprocess
import sys

# A process of its own, in which nothing else has called a kernel.
SCRIPT = """
from dsp.kernel import KERNELS
from monitor.engine.warm_up import warm_up
from tests.monitor.engine.test_engine import troubled
from tests.signals import opened_from, run, steady

warm_up()
ready = [len(kernel.signatures) for kernel in KERNELS]
opened, _ = troubled()
for settings in ({"profile": "paper", "detrend_lambda": 10}, {"correction": False, "window_s": 400}):
    run(opened, step_s=20, **settings)
for rate_hz in (100, 2000):
    run(opened_from(steady(70, ecg_rate_hz=rate_hz), resp=None), step_s=10)
print([kernel.__name__ for kernel, count in zip(KERNELS, ready) if len(kernel.signatures) > count])
"""


def test_no_kernel_is_left_to_compile_during_a_session(pytestconfig):
    done = subprocess.run(
        [sys.executable, "-c", SCRIPT], cwd=pytestconfig.rootpath, capture_output=True, text=True
    )
    assert (done.stdout, done.stderr) == ("[]\n", "")
