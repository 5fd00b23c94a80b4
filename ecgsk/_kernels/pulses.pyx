"""Tracking a train of recurring pulses in one or more signals, piece by piece.

The stages are in the pulse_*.pxd files, in this order: traces, vetting, shapes, quality, fusion.
"""

import numpy as np

from libc.stdint cimport INT64_MAX, int64_t
from libc.string cimport memmove

from .perceptron cimport HIDDEN, count_weights, log_odds
from .pulse_fusion cimport SHARED_COLUMNS, SIGNAL_COLUMNS, fuse
from .pulse_quality cimport score_seconds
from .pulse_shapes cimport settle_pulses
from .pulse_state cimport (
    BLOCK, ISOLATION, JUDGE_INPUTS, KEPT, QUALITY_INPUTS, REFRACTORY, SCORES, SCREEN_INPUTS, SLACK,
    Fusion, Memory, Rows, Signal, samples,
)
from .pulse_traces cimport extend_traces, receive
from .pulse_vetting cimport find_candidates, judge_candidates
from .simd cimport flush_denormals, restore_denormals

cdef enum:
    TRACES = 6
    FLOOR = 128  # samples more of each trace: at a low rate, every reach is rounded up

N_HIDDEN = HIDDEN
N_INPUTS = SCREEN_INPUTS, JUDGE_INPUTS, QUALITY_INPUTS


cdef class Tracker:
    cdef readonly double fs
    cdef readonly int n_signals
    cdef readonly list candidate_log, second_log
    cdef bint _with_scores
    cdef tuple _weights
    cdef object _hints, _memories, _traces, _scratch, _views
    cdef Signal* _signals
    cdef Fusion _fusion
    cdef Rows _candidate_rows, _second_rows
    cdef Py_ssize_t _kept, _block, _capacity

    def __init__(
        self, double fs, int n_signals, weights, hints=None, bint log=False, bint with_scores=True
    ):
        cdef Signal blank
        cdef int i
        if not (0 < fs < 1e7 and n_signals > 0):
            raise ValueError(f"Cannot track {n_signals} signals at {fs} Hz.")
        self._weights = tuple([np.ascontiguousarray(layers, float) for layers in weights])
        if [w.shape for w in self._weights] != [(count_weights(n),) for n in N_INPUTS]:
            raise ValueError("The weights are not those of these perceptrons.")
        self.fs = blank.fs = fs
        self.n_signals, self._with_scores = n_signals, with_scores or n_signals > 1
        self._hints = None if hints is None else np.append(np.asarray(hints, np.int64), INT64_MAX)
        self.candidate_log, self.second_log = ([], []) if log else (None, None)
        self._kept, self._block = samples(&blank, KEPT) + FLOOR, samples(&blank, BLOCK)
        self._capacity = self._kept + 3 * self._block
        self._memories = np.zeros((n_signals, sizeof(Memory) // 8), np.int64)
        self._traces = np.zeros((n_signals, TRACES, self._capacity + SLACK))
        self._scratch = np.zeros((3, 2 * self._block + FLOOR))
        self._views = np.zeros((n_signals, sizeof(Signal) // 8 + 1), np.int64)
        self._fusion = Fusion(-self._kept, -1, INT64_MAX, -1, 0)
        self._point()
        for i in range(n_signals):
            _begin(self._signals[i].memory, self._kept, samples(&blank, 500))

    cdef _point(self):
        """Aim the views of each signal at the arrays."""
        cdef int64_t[:, ::1] memories = self._memories, views = self._views
        cdef double[:, :, ::1] traces = self._traces
        cdef double[:, ::1] scratch = self._scratch
        cdef const double[::1] screen, judge, quality
        cdef const int64_t[::1] hints = self._hints
        cdef Signal* s
        cdef int i, k
        screen, judge, quality = self._weights
        self._signals = <Signal*> &views[0, 0]
        for i in range(self.n_signals):
            s = &self._signals[i]
            s.memory, s.fs, s.end = <Memory*> &memories[i, 0], self.fs, self._fusion.end
            s.raw, s.despiked, s.smooth = &traces[i, 0, 0], &traces[i, 1, 0], &traces[i, 2, 0]
            s.band, s.envelope, s.curvature = &traces[i, 3, 0], &traces[i, 4, 0], &traces[i, 5, 0]
            for k in range(3):
                s.scratch[k] = &scratch[k, 0]
            s.screen_weights, s.judge_weights = &screen[0], &judge[0]
            s.quality_weights = &quality[0] if self._with_scores else NULL
            s.candidate_log, s.second_log = &self._candidate_rows, &self._second_rows
            if self._hints is not None:
                s.hints, s.n_hints = &hints[0], hints.shape[0] - 1

    def __reduce__(self):
        hints = None if self._hints is None else self._hints[: len(self._hints) - 1]
        state = self._memories, self._traces, self._fusion
        arguments = self.fs, self.n_signals, self._weights, hints, False, self._with_scores
        return Tracker, arguments, state

    def __setstate__(self, state):
        if state[0].shape != self._memories.shape or state[1].shape != self._traces.shape:
            raise ValueError("This state was saved by another version, and cannot be resumed.")
        self._memories[:], self._traces[:], self._fusion = state
        self._point()

    def push(self, const double[:, :] x):
        if self._fusion.end != INT64_MAX:
            raise ValueError("This stream has ended.")
        if x.shape[0] != self.n_signals:
            raise ValueError(f"Expected {self.n_signals} signals, got {x.shape[0]}.")
        if x.shape[1] > 1 and x.strides[1] != sizeof(double):
            x = np.ascontiguousarray(x)
        return self._advance(x)

    def finish(self):
        self._fusion.end = min(self._fusion.end, self._signals.memory.received)
        self._point()
        padding = samples(self._signals, 1000) + 32
        return self._advance(np.full((self.n_signals, padding), np.nan))

    cdef _advance(self, const double[:, :] x):
        cdef Py_ssize_t start, n = x.shape[1], n_scores = 0
        cdef Py_ssize_t columns = SHARED_COLUMNS + self.n_signals * SIGNAL_COLUMNS
        cdef Py_ssize_t most_candidates = n // samples(self._signals, ISOLATION) + 8
        cdef Py_ssize_t most_seconds = <Py_ssize_t> (n / self.fs) + 6
        cdef Rows rows
        cdef unsigned int mode
        # Each row uses up a pulse of some signal, and rows lie at least half of REFRACTORY apart.
        found = np.empty((n // max(1, samples(self._signals, REFRACTORY) // 2) + 8, columns))
        scored = np.empty((self.n_signals, most_seconds))
        cdef double[:, ::1] scores = scored
        rows = _rows_of(found)
        if self.candidate_log is not None:
            candidates = np.empty((self.n_signals * most_candidates, 2 + JUDGE_INPUTS))
            seconds = np.empty((self.n_signals * most_seconds, 1 + QUALITY_INPUTS))
            self._candidate_rows, self._second_rows = _rows_of(candidates), _rows_of(seconds)
        with nogil:
            mode = flush_denormals()
            for start from 0 <= start < n by self._block:
                n_scores += self._take(x, start, min(self._block, n - start), scores, n_scores)
                fuse(self._signals, self.n_signals, &self._fusion, &rows)
            restore_denormals(mode)
        if self.candidate_log is not None:
            self.candidate_log.append(candidates[: self._candidate_rows.count])
            self.second_log.append(seconds[: self._second_rows.count])
        return found[: rows.count], scored[:, :n_scores]

    cdef Py_ssize_t _take(
        self, const double[:, :] x, Py_ssize_t start, Py_ssize_t n, double[:, ::1] scores,
        Py_ssize_t column,
    ) noexcept nogil:
        """Run each signal's own stages on a block. Returns how many seconds were scored."""
        cdef Signal* s = self._signals
        cdef int64_t second, first = s.memory.n_seconds
        cdef int i
        for i in range(self.n_signals):
            s = &self._signals[i]
            if s.memory.received + n - s.memory.origin > self._capacity:
                _forget(s, self._kept, self._capacity + SLACK)
            receive(s, &x[i, start], n)
            extend_traces(s)
            find_candidates(s)
            judge_candidates(s)
            settle_pulses(s)
            if s.quality_weights:
                score_seconds(s)
            for second in range(first, s.memory.n_seconds):
                scores[i, column + second - first] = s.memory.scores[second % SCORES]
        return s.memory.n_seconds - first


cdef Rows _rows_of(double[:, ::1] table):
    return Rows(&table[0, 0], 0)


cdef void _begin(Memory* m, Py_ssize_t kept, Py_ssize_t lead_in) noexcept nogil:
    """The signal is taken to have stood at its first value for ever."""
    m.origin = -kept
    m.smoothed = m.banded = m.enveloped = -lead_in


cdef void _forget(Signal* s, Py_ssize_t kept, Py_ssize_t stride) noexcept nogil:
    cdef Py_ssize_t k, shift = s.memory.received - s.memory.origin - kept
    for k in range(TRACES):
        memmove(s.raw + k * stride, s.raw + k * stride + shift, kept * sizeof(double))
    s.memory.origin += shift


def perceptron(const double[::1] weights, const double[::1] inputs):
    if inputs.shape[0] == 0 or weights.shape[0] != count_weights(inputs.shape[0]):
        raise ValueError("The weights do not fit the inputs.")
    return log_odds(&weights[0], &inputs[0], inputs.shape[0])
