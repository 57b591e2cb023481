import time

LIMIT_S = 120


def wait_until(condition, pause=lambda: time.sleep(0.01)):
    deadline_s = time.monotonic() + LIMIT_S
    while not condition():
        assert time.monotonic() < deadline_s, "waited in vain"
        pause()
