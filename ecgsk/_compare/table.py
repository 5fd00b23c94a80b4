"""The table of each method's gain and harm."""

from __future__ import annotations

import time
import zlib
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from ecgsk._checks.caught import warn
from ecgsk._checks.parameters import check_choice, check_number
from ecgsk._checks.progress import progress_bar
from ecgsk._compare.reference import Reference, make_reference
from ecgsk._estimator.base import BaseDenoiser
from ecgsk._estimator.chain import Chain
from ecgsk._heart.waves import WAVE_MEASURES
from ecgsk._recording import Recording
from ecgsk.datasets import load_example
from ecgsk.datasets._noise import KINDS, Seed, check_random_state
from ecgsk.denoisers._ecg import ECGDenoiser
from ecgsk.denoisers._function import FunctionDenoiser

NOISES, SNRS = ("white", "mains", "wander"), (0, 6, 12)

_SCORES = ("output_snr", "beat_f1", *WAVE_MEASURES, "seconds")
_NOISY = 12.0  # dB: a reference this noisy is as bad as the mildest noise that is added by default


def compare(
    methods: Mapping[str, Any],
    recording: Recording | None = None,
    noises: Iterable[str] = NOISES,
    snrs: Iterable[float] = SNRS,
    random_state: Seed = 0,
    *,
    mains: float = 50.0,
) -> pd.DataFrame:
    """Add noise to a recording, and measure what each method gains and what it harms.

    The reference is the recording's usable part, without its wander under 0.5 Hz, or the swings
    that outlast that filter. Of a long recording, the best five minutes are taken.

    **The reference is only a stand-in for a clean signal.** Its own noise stays in, and
    a method that removes that is marked down. Much of it gives a warning. A second at each end
    and beside each gap is not scored. A terminal shows the progress.

    Parameters
    ----------
    methods : dict
        From a name to a denoiser, its class, a `Chain`, or a function as `FunctionDenoiser` takes.
        One that raises gets NaN, and a warning that names it.
    recording : Recording, optional
        Raw, and as good as you have. The default is :func:`ecgsk.datasets.load_example`.
    noises : sequence of str, default=("white", "mains", "wander")
        Kinds of :func:`ecgsk.datasets.add_noise`. ``"none"`` is always included. On limb leads,
        noise arises at three electrodes, so it keeps III = II - I and the like.
    snrs : sequence of float, default=(0, 6, 12)
        The levels of each noise in dB. Limb leads have that on average, and others exactly.
    random_state : int, Generator, RandomState or None, default=0
        Every method gets the same noise. An integer gives it again, whatever else is compared.
    mains : float, default=50.0
        The frequency of the hum in Hz.

    Returns
    -------
    pandas.DataFrame
        A row for each ``method``, ``noise`` and ``input_snr``, with these means over the leads:

        - ``output_snr``: :func:`ecgsk.metrics.snr` in dB, up to 100.
        - ``beat_f1``: of the beats that our detector finds in the output, against those that it
          finds in the reference, within 75 ms.
        - ``qrs_height``, ``st_level``, ``t_height``: :func:`ecgsk.metrics.wave_errors`, in percent
          and in the first lead's unit. With the noise ``"none"``, they are the method's own doing.
        - ``seconds``: the time of one run on all leads.

    Raises
    ------
    ValueError
        If no lead has five seconds to score, and a tenth of its time.

    See Also
    --------
    ecgsk.plotting.plot_comparison : Draws gain against harm.

    Examples
    --------
    >>> import ecgsk
    >>> from scipy.ndimage import uniform_filter1d
    >>> methods = {"ours": ecgsk.ECGDenoiser, "mine": lambda x, fs: uniform_filter1d(x, 9)}
    >>> table = ecgsk.compare(methods, noises=["white"], snrs=[6])
    >>> table.query("qrs_height > 10")[["method", "noise", "input_snr"]]
      method  noise  input_snr
    2   mine   none        NaN
    3   mine  white        6.0
    """
    recording = load_example() if recording is None else recording
    if not isinstance(recording, Recording):
        raise TypeError(
            f"recording must be a Recording; got {type(recording).__name__}. Use ecgsk.read(path), "
            'or ecgsk.Recording(x, fs, ["II"], ["mV"]).'
        )
    denoisers = _as_denoisers(methods, recording.fs)
    kinds = _check_noises(noises, recording.fs, check_number("mains", mains, above=0))
    levels = [check_number("snrs", snr) for snr in _distinct(snrs)]
    reference = make_reference(recording)
    _warn_of_own_noise(reference)

    rows: dict[str, list[list[Any]]] = {name: [] for name in denoisers}
    errors: dict[str, list[Exception]] = {}
    with progress_bar(len(denoisers) * (1 + len(kinds) * len(levels)), "runs") as bar:
        for kind, snr, noisy in _cases(reference, kinds, levels, random_state, mains):
            for name, denoiser in denoisers.items():
                try:
                    scores = _score(denoiser, noisy, reference)
                except Exception as error:  # the user's code may raise anything
                    errors.setdefault(name, []).append(error)
                    scores = [np.nan] * len(_SCORES)
                rows[name].append([name, kind, snr, *scores])
                bar.update()
    for name, (first, *others) in errors.items():
        warn(
            f"The method {name!r} failed in {1 + len(others)} of {len(rows[name])} runs, which are "
            f"NaN. The first raised {type(first).__name__}: {first}"
        )
    columns = ["method", "noise", "input_snr", *_SCORES]
    return pd.DataFrame([row for own in rows.values() for row in own], columns=columns)


def _warn_of_own_noise(reference: Reference) -> None:
    smooth = ECGDenoiser(reference.fs, baseline=None).denoise(reference.recording)
    if (snr := reference.snr(smooth.signals)) < _NOISY:
        warn(
            f"The recording has hum or noise of its own, at an SNR of about {snr:.0f} dB, so the "
            "methods that clean it best will rank worst. Take a cleaner recording; or, if it is "
            "hum, pass it through PowerlineRemover first."
        )


def _cases(
    reference: Reference, kinds: list[str], snrs: list[float], random_state: Seed, mains: float
) -> Iterator[tuple[str, float, Recording]]:
    seed = int(check_random_state(random_state).integers(2**63))
    # All are drawn first, since a recorded noise may be missing.
    noises = [
        reference.draw_noise(kind, np.random.default_rng([seed, zlib.crc32(kind.encode())]), mains)
        for kind in kinds
    ]
    yield "none", np.nan, reference.recording
    for kind, noise in zip(kinds, noises, strict=True):
        yield from ((kind, snr, reference.with_noise(noise, snr)) for snr in snrs)


def _score(denoiser: BaseDenoiser | Chain, noisy: Recording, reference: Reference) -> list[float]:
    start = time.perf_counter()
    output = denoiser.denoise(noisy).signals
    seconds = time.perf_counter() - start
    gain = reference.snr(output), reference.beat_f1(output)
    return [*gain, *reference.wave_errors(output), seconds]


def _as_denoisers(methods: Any, fs: float) -> dict[str, BaseDenoiser | Chain]:
    if not isinstance(methods, Mapping) or not methods:
        raise (ValueError if isinstance(methods, Mapping) else TypeError)(
            f'methods must be a dict such as {{"mine": my_function}}; got {methods!r}.'
        )
    return {name: _as_denoiser(name, method, fs) for name, method in methods.items()}


def _as_denoiser(name: str, method: Any, fs: float) -> BaseDenoiser | Chain:
    if isinstance(method, BaseDenoiser | Chain):
        return method
    if isinstance(method, type) and issubclass(method, BaseDenoiser):
        return method(fs)
    if callable(method) and not isinstance(method, type):
        return FunctionDenoiser(fs, method)
    raise TypeError(
        f"The method {name!r} must be a denoiser, a Chain, or a function(x, fs) of one signal; got "
        f"{method!r}. For a fitted model, pass lambda x, fs: model.transform([x])[0]."
    )


def _check_noises(noises: Any, fs: float, mains: float) -> list[str]:
    kinds = [check_choice("noises", kind, KINDS) for kind in _distinct(noises) if kind != "none"]
    if "mains" in kinds and mains >= fs / 2:
        warn(f"A rate of {fs:g} Hz cannot hold hum at {mains:g} Hz, so that noise is left out.")
        kinds.remove("mains")
    return kinds


def _distinct(values: Any) -> list[Any]:
    """Each value once. One that stands alone needs no list."""
    is_alone = isinstance(values, str) or not np.iterable(values)
    return [values] if is_alone else list(dict.fromkeys(values))
