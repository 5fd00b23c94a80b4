"""A smooth baseline that breaks where the trace jumps, so that a step or a rail does not ring."""

import math
from typing import Any

import numpy as np

from ecgsk._checks.types import Floats
from ecgsk._dsp.noise import bands_for
from ecgsk._engine.filter import Filter
from ecgsk._filters import jumps
from ecgsk._filters.spline_baseline import spline_baseline
from ecgsk._filters.tikhonov import TikhonovFilter, weight_for_cutoff
from ecgsk._kernels import prediction, running

# Of the cutoff: the length of the spans that set the trend at an end. From `training.wander`.
_TREND_CYCLES = 0.5
_REVISION_SECONDS = 0.4  # in a stream: slower than a T wave, so that it is not taken for one

# A forecast, in blocks of a twentieth of the cutoff's period. From fewer than the least, a trend
# does better. More past, a higher order or more blocks ahead each gain under 0.3 dB.
_BLOCKS_A_CYCLE = 20
_LEAST_PAST, _MOST_PAST, _MOST_ORDER, _AHEAD = 50, 120, 20, 15
_LOADING = 1e-4  # of the power: no pure tone or ramp makes the fit hang on rounding


class WanderFilter(Filter):
    """Subtracts second-order Tikhonov smoothing at `cutoff` Hz, and any jumps.

    Left to itself, that baseline bends towards a wave at an end of the signal. So the signal is
    first continued along its trend. A stream that cannot wait has an end in every packet, and
    continues by linear prediction, which foresees both the wander's turns and the next beat.
    """

    works_in_place = True

    def __init__(self, fs: float, cutoff: float) -> None:
        weight = weight_for_cutoff(cutoff, fs, 2)
        self.high_pass = TikhonovFilter({2: weight}, residual=True)
        self.spline = spline_baseline(weight)
        self.trend_span = math.ceil(_TREND_CYCLES * fs / cutoff)
        self.forecast_block, self.forecasts = math.ceil(fs / cutoff / _BLOCKS_A_CYCLE), False
        self.grid = bands_for(fs).block
        self.fade = np.linspace(1, 0, math.ceil(_REVISION_SECONDS * fs), endpoint=False)
        confirmation = jumps.CONFIRMATION * self.grid
        self.reach = self.high_pass.reach + jumps.REACH * self.grid
        self.history = self.high_pass.reach // 2 + confirmation
        self.lookahead = math.ceil(fs / cutoff) + confirmation

    def apply(self, x: Floats, out: Floats) -> None:
        redone = self._around_jumps(x, 0)
        self._subtract_baseline(x, out)
        for place, values in redone:
            out[place] = values

    def for_delay(self, delay: int) -> Filter:
        if delay >= _AHEAD * self.forecast_block:  # then the end is as offline, and matters little
            return self
        history = max(self.history or 0, _MOST_PAST * self.forecast_block)
        return self._with(forecasts=True, history=history)

    def resume(self, state: Any, x: Floats, n_final: int) -> tuple[Floats, Any]:
        """The last final sample is filtered again, to see how far the packet moves its baseline."""
        carried, past, last, pending = state or (None, x[:, :0], x[:, :0], None)
        known = np.concatenate((past, x), axis=1)
        before = past[:, -1:] if state else self._before(x)
        extended, start = np.concatenate((before, x, self._after(known)), axis=1), before.shape[1]
        out, carried = self.high_pass.resume(carried, extended, max(0, start + n_final - 1))
        out = out[:, 0 if state else start : start + x.shape[1]]
        for place, values in self._around_jumps(known, known.shape[1] - out.shape[1]):
            out[place] = values
        if state:
            out, pending = (
                out[:, 1:],
                self._fade_in(running.excess(last, out, known, self.grid), pending),
            )
        if n_final:
            later = None if pending is None or n_final >= pending.shape[1] else pending[:, n_final:]
            past = self._recent(known, past.shape[1] + n_final)
            state = carried, past, out[:, n_final - 1 : n_final].copy(), later
        if pending is not None:
            out[:, : pending.shape[1]] += pending[:, : out.shape[1]]
        return out, state

    def _fade_in(self, excess: Floats | None, pending: Floats | None) -> Floats | None:
        """What to add to the next samples, so that a large revision of the baseline fades in.

        After a step, one leap for each packet would make a sawtooth. A revision no larger than the
        signal's own change from block to block is taken at once, as a delay costs accuracy.
        """
        if excess is None:
            return pending
        total = excess * self.fade
        if pending is not None:
            total[:, : pending.shape[1]] += pending
        return total

    def _after(self, x: Floats) -> Floats:
        n_past = min(_MOST_PAST, x.shape[1] // self.forecast_block)
        if not self.forecasts or n_past < _LEAST_PAST:
            return self._trend(x)
        order = min(_MOST_ORDER, n_past // 3)
        return prediction.forecast(x, self.forecast_block, n_past, order, _AHEAD, _LOADING)

    def _trend(self, x: Floats) -> Floats:
        span = min(self.trend_span, x.shape[1] // 3)
        return running.continuation(x, span, span // 2) if span else x[:, :0]

    def _before(self, x: Floats) -> Floats:
        return self._trend(x[:, ::-1])[:, ::-1].copy()

    def _subtract_baseline(self, x: Floats, out: Floats) -> None:
        reach = self.high_pass.reach
        if x.shape[1] <= 4 * reach:
            self.high_pass.between(self._before(x), x, self._after(x), out)
            return
        # Only the ends feel the extension, and a long row goes faster at a lower rate.
        ends = self._without_baseline(np.concatenate((x[:, : 2 * reach], x[:, -2 * reach :])))
        if self.spline:
            self.spline.subtract(x, out)
        else:
            self.high_pass.apply(x.copy() if x is out else x, out)
        out[:, :reach], out[:, -reach:] = ends[: len(x), :reach], ends[len(x) :, -reach:]

    def _without_baseline(self, x: Floats) -> Floats:
        out = np.empty(x.shape)
        self._subtract_baseline(x, out)
        return out

    def _around_jumps(self, x: Floats, origin: int) -> list[tuple[tuple[int, slice], Floats]]:
        """Places from `origin` on, and their values. A jump is felt for a reach, as is a cut."""
        reach, n, redone = self.high_pass.reach, x.shape[1], []
        for row, span, steps, glitches in jumps.find_jumps(x, self.grid, 2 * reach):
            # A glitch stays in the output, and only the baseline ignores it.
            cleaned = self._without_baseline((x[row, span] - steps - glitches)[None])[0] + glitches
            start = max(origin, span.start + reach if span.start else 0)
            stop = max(start, span.stop - reach if span.stop < n else n)
            place = row, slice(start - origin, stop - origin)
            redone.append((place, cleaned[start - span.start : stop - span.start]))
        return redone
