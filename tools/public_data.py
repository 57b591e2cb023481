"""The public recordings that validation and benchmarks run on. RHOMAX_DATA names their folder."""

import os
from collections.abc import Iterator
from pathlib import Path

from monitor.session.opened import Opened, open_file
from monitor.session.options import Options


def data_folder() -> Path:
    folder = Path(os.environ.get("RHOMAX_DATA", Path(__file__).resolve().parents[2] / "shared" / "data"))
    if not folder.is_dir():
        raise SystemExit(f"The public recordings are not in {folder}. Set RHOMAX_DATA to their folder.")
    return folder


def patients(data: Path) -> Iterator[Opened]:
    """The BIDMC intensive-care patients: lead II and impedance respiration."""
    for path in sorted(data.glob("bidmc/*_Signals.csv.gz")):
        yield open_file(path, Options(ecg="II"))


def volunteers(data: Path) -> Iterator[Opened]:
    """Healthy people with an ECG and a belt or a nasal sensor."""
    for path in sorted(data.glob("neurokit/*.csv")):
        yield open_file(path, Options(rate=100.0))
    yield open_file(
        data / "physio/ecg2.npy", Options(rate=1000.0, resp_file=data / "physio/resp2_airflow.npy")
    )
    yield open_file(
        data / "hexoskin/ECG_I.wav", Options(resp_file=data / "hexoskin/respiration_thoracic.wav")
    )
    yield open_file(data / "drivedb/drive17b.hea", Options())
