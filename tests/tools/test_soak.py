"""The short form of tools/benchmarks/soak.py."""

from tools.benchmarks import soak


def test_every_sample_is_accounted_for_through_all_faults(qapp, tmp_path):
    result = soak.soak(tmp_path, duration_s=720, speed=200.0, fault_every_s=150)
    assert result.samples_matching == result.samples_sent == 720 * 1125
    assert (result.faults, result.links_cut, result.gaps, result.rows_missing) == (4, 2, 2, 0)


def test_starting_and_stopping_leaks_no_thread_port_or_file(qapp, tmp_path):
    leaks = soak.start_and_stop(tmp_path, cycles=4)
    assert leaks.threads <= 0
    assert leaks.open_files_and_ports <= 0
