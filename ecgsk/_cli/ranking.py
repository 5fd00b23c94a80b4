"""What ``compare`` and ``demo`` share: the methods, and the table that ranks them."""

import math
from typing import Any

import pandas as pd

from ecgsk._checks.types import Floats
from ecgsk._cli import console
from ecgsk._recording.units import millivolts_in
from ecgsk.denoisers._all import METHODS
from ecgsk.denoisers._multi_lead import MultiLeadDenoiser
from ecgsk.plotting._comparison import rank_methods


def usual_methods(n_leads: int, mains: float) -> dict[str, Any]:
    """Ours at their defaults, neurokit2's, which is told the mains frequency, and none."""
    import neurokit2

    def ecg_clean(x: Floats, fs: float) -> Floats:
        return neurokit2.ecg_clean(x, round(fs), powerline=mains)

    # On one lead, MultiLeadDenoiser is BeatAwareDenoiser.
    ours = {
        name: cls for name, cls in METHODS.items() if n_leads > 1 or cls is not MultiLeadDenoiser
    }
    return {**ours, "neurokit2.ecg_clean": ecg_clean, "No filter": lambda x, fs: x}


def print_ranking(table: pd.DataFrame, unit: str) -> None:
    """Print a line for each method of `compare`'s table, the best first."""
    ranking, noisy = rank_methods(table), table[table["noise"] != "none"]
    gains = (noisy["output_snr"] - noisy["input_snr"]).groupby([noisy["noise"], noisy["method"]])
    size = millivolts_in(unit)
    scale, spec, unit = (1e3 * size, ".0f", "µV") if size else (1, ".2g", unit)
    columns = [
        ("Gain", "dB", ranking["gain"], "+z.1f"),
        *((kind, "dB", gains.mean()[kind], "+z.1f") for kind in noisy["noise"].unique()),
        ("Beats", "F1", ranking["beat_f1"], ".3f"),
        ("QRS", "%", ranking["qrs_height"], ".1f"),
        ("ST", unit, scale * ranking["st_level"], spec),
        ("T", unit, scale * ranking["t_height"], spec),
        ("Time", "ms", 1e3 * ranking["seconds"], ".0f"),
    ]
    rows = [["Method", *(column[0] for column in columns)], ["", *(c[1] for c in columns)]]
    for name in ranking.index:
        rows.append([name, *(_cell(values[name], spec) for _, _, values, spec in columns)])
    console.print_table(rows, "<" + ">" * len(columns))
    levels = ", ".join(f"{snr:g}" for snr in noisy["input_snr"].unique())
    console.say(
        f"\nGain: the rise in SNR, as the mean over the noises, each added at {levels} dB.\n"
        "Beats: how well they are found after cleaning.\n"
        "QRS, ST, T: the harm to their heights with no noise added. Lower is better."
    )


def _cell(value: float, spec: str) -> str:
    return "-" if math.isnan(value) else format(value, spec)
