"""A real ECG to try things on."""

import numpy as np

from ecgsk._recording import Recording


def load_example() -> Recording:
    """Load five minutes of real ECG, with no download.

    This is lead MLII of record 208 of the MIT-BIH Arrhythmia Database (Moody and Mark, 2001),
    from 19:35 on, as sleepecg ships it. It has many ventricular beats, and noise of its own.

    Returns
    -------
    Recording
        One lead of 108,000 samples at 360 Hz, in mV.

    Examples
    --------
    >>> load_example().signals.shape
    (1, 108000)
    """
    from sleepecg import get_toy_ecg

    signal, fs = get_toy_ecg()
    return Recording(signal[np.newaxis], fs, ("MLII",), ("mV",))
