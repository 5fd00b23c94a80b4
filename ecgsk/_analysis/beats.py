"""The table of a recording's heartbeats."""

from typing import TYPE_CHECKING, Any

from ecgsk._analysis.inputs import as_leads

if TYPE_CHECKING:
    import pandas as pd


def find_beats(x: Any, fs: float | None = None, axis: int | None = None) -> "pd.DataFrame":
    """Find the heartbeats of one recording, from all its leads.

    Each moment is read from the leads that are usable then. No beat is invented or moved to make
    the rhythm regular. Rates from 25 to 300 a minute are found; one beyond that gives a warning.

    Parameters
    ----------
    x : Recording, array-like, Series or DataFrame
        One raw lead or several, in any unit and polarity. NaN is a gap.
    fs : float, optional
        The sampling rate in Hz. A `Recording` has its own.
    axis : int, optional
        The axis of time, which a 2-D array needs. In a DataFrame, time runs down the rows.

    Returns
    -------
    pandas.DataFrame
        A row for each beat, with these columns:

        - ``sample``, ``time``: its position, and the same in seconds. Beats of one shape are marked
          at the same point, the main peak, even when the best lead changes.
        - ``usable``: whether any lead is usable there, as `assess_quality` has it.
        - ``rr``: seconds since the last beat. NaN for the first, and where no lead was usable at
          some time in between.
        - ``normal``: usable, of the prevailing shape, and not premature.

    See Also
    --------
    assess_quality : Where each lead can be trusted.

    Examples
    --------
    >>> import ecgsk
    >>> beats = ecgsk.find_beats(ecgsk.datasets.load_example())
    >>> list(beats.columns)
    ['sample', 'time', 'usable', 'rr', 'normal']
    >>> print(f"A beat every {beats.rr.median():.1f} s")
    A beat every 0.6 s
    """
    analysis = as_leads(x, fs, axis).analyse()
    analysis.warn_of_rate()
    return analysis.beats
