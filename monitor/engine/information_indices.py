"""The mutual-information indices of one unbroken stretch."""

from typing import NamedTuple

from dsp import information
from dsp.bands import HF_BAND_HZ, LF_BAND_HZ, Band
from dsp.filters import SERIES_RATE_HZ, band_pass
from dsp.kernel import Floats


class Information(NamedTuple):
    values: dict[str, float]
    amif: dict[str, Floats]
    cmif: dict[str, Floats]


def information_indices(rr_ms: Floats, respiration: Floats | None, schf_band_hz: Band | None) -> Information:
    """Take the linearly interpolated RR series, and the respiration at the same times."""
    bands_hz = {"lf": LF_BAND_HZ, "hf": HF_BAND_HZ, **({"schf": schf_band_hz} if schf_band_hz else {})}
    centred_ms = rr_ms - rr_ms.sum() / len(rr_ms)
    bins = {"rr": information.rank_bins(rr_ms)}
    bins.update(
        {name: information.rank_bins(band_pass(centred_ms, *band)) for name, band in bands_hz.items()}
    )

    amif = {name: information.amif(series) for name, series in bins.items()}
    values = {
        "information_span_s": len(rr_ms) / SERIES_RATE_HZ,
        "amif_bd": information.beat_decay(amif["rr"]),
        "amif_area_rr": information.total_area(amif["rr"]),
    }
    for name, band_hz in bands_hz.items():
        names = f"amif_pd_{name}", f"amif_pdm_{name}", f"amif_area_{name}"
        values.update(zip(names, information.band_decay(amif[name], band_hz), strict=True))

    cmif: dict[str, Floats] = {}
    if respiration is not None:
        breath_bins = information.rank_bins(respiration)
        cmif = {name: information.cmif(bins[name], breath_bins) for name in ("rr", "schf") if name in bins}
    for name, curve in cmif.items():
        names = f"cmif0_{name}", f"cmif_max_{name}", f"cmif_lag_{name}_s"
        values.update(zip(names, information.cross_measures(curve), strict=True))
    return Information(values, amif, cmif)
