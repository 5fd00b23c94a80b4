"""Elimination for the banded system (I + D' W D) y = x, where D is the difference of some order.

The unknowns are not the last `order` samples but their backward differences,
s = (y, dy, ..., d^(order - 1) y). Up to each sample the cost is s' P s - 2 g' s, and a step
minimises out the oldest sample. This is the Cholesky factorisation in another basis. In that basis
1 is never added to a weight, so a weight of 1e20 costs no digits.
"""

from .simd cimport specialised, splat, vec

cdef enum:
    MAX_ORDER = 6

cdef struct Cost:
    vec P[MAX_ORDER][MAX_ORDER]
    vec g[MAX_ORDER]


cdef inline specialised clear_cost(int order, Cost* cost) noexcept nogil:
    cdef int i, j
    for i in range(order):
        cost.g[i] = splat(0.0)
        for j in range(order):
            cost.P[i][j] = splat(0.0)


cdef inline specialised advance_quadratic(
    int order, Cost* cost, vec weight, vec* gains
) noexcept nogil:
    """Step P. gains[:order] become the multipliers, and gains[order] one over the pivot."""
    cdef int i, j, last = order - 1
    gains[order] = splat(1.0) / (weight + cost.P[last][last])
    for i in range(order):
        gains[i] = cost.P[i][last] * gains[order]
    for i in range(last):
        for j in range(i, last):
            cost.P[i][j] -= gains[i] * cost.P[j][last]
            cost.P[j][i] = cost.P[i][j]
    for i in range(order):
        cost.P[i][last] = weight * gains[i]
        cost.P[last][i] = cost.P[i][last]
    # One sample on, s[k] is the new s[k] - s[k + 1].
    for i in range(last, 0, -1):
        for j in range(order):
            cost.P[i][j] -= cost.P[i - 1][j]
    for j in range(last, 0, -1):
        for i in range(order):
            cost.P[i][j] -= cost.P[i][j - 1]
    cost.P[0][0] += 1.0


cdef inline specialised advance_linear(int order, vec* g, const vec* gains, vec* x) noexcept nogil:
    """Step g over the sample `x`, which is replaced by what `step_back` needs."""
    cdef vec oldest = g[order - 1]
    cdef int i, last = order - 1
    # Arranged so that each step waits for as few operations of the one before as it can.
    if order == 1:
        g[0] = x[0] + (1.0 - gains[0]) * oldest
    else:
        g[last] = (1.0 - gains[last] + gains[last - 1]) * oldest - g[last - 1]
        for i in range(last - 1, 0, -1):
            g[i] = (g[i] - g[i - 1]) - (gains[i] - gains[i - 1]) * oldest
        g[0] = (g[0] + x[0]) - gains[0] * oldest
    x[0] = oldest * gains[order]


cdef inline specialised solve_end(int order, Cost* cost) noexcept nogil:
    """g becomes the s that minimises the cost."""
    cdef int i, j, k
    cdef vec factor
    for k in range(order):
        for i in range(k + 1, order):
            factor = cost.P[i][k] / cost.P[k][k]
            cost.g[i] -= factor * cost.g[k]
            for j in range(k + 1, order):
                cost.P[i][j] -= factor * cost.P[k][j]
    for k in range(order - 1, -1, -1):
        for j in range(k + 1, order):
            cost.g[k] -= cost.P[k][j] * cost.g[j]
        cost.g[k] = cost.g[k] / cost.P[k][k]


cdef inline specialised step_back(int order, vec* s, const vec* gains, vec* y) noexcept nogil:
    """Replace what `advance_linear` left in `y` by the solution, and move s one sample back."""
    cdef vec total = y[0], kept = 1.0 - gains[order - 1]
    cdef int i, last = order - 1
    y[0] = s[0]
    for i in range(last - 1):
        s[i] -= s[i + 1]
        total -= gains[i] * s[i]
    if order > 1:  # from the old s, so as not to wait for the new
        total, kept = total - gains[last - 1] * s[last - 1], kept + gains[last - 1]
        s[last - 1] -= s[last]
    s[last] = total + kept * s[last]


cdef inline specialised solve_weighted(
    int order, const vec* x, const vec* weights, vec* y, vec* work, Py_ssize_t n
) noexcept nogil:
    """Solve with a weight per difference. Pass `order` as a literal: 1 is tridiagonal, 2 penta.

    weights[t] belongs to the difference of samples t to t + order; the last `order` are not read.
    `work` holds `order * n` vectors. `y` may be `x`.
    """
    cdef Cost cost
    cdef vec gains[MAX_ORDER + 1]
    cdef vec offset = x[0], value
    cdef Py_ssize_t t
    cdef int i
    if n <= order:
        for t in range(n):
            y[t] = x[t]
        return
    clear_cost(order, &cost)
    for t in range(n):
        # The first steps have nothing to eliminate, and any positive weight serves.
        advance_quadratic(order, &cost, weights[t - order] if t >= order else splat(1.0), gains)
        value = x[t] - offset
        advance_linear(order, cost.g, gains, &value)
        y[t] = value
        for i in range(order):
            work[order * t + i] = gains[i]
    solve_end(order, &cost)
    for t in range(n - 1, -1, -1):
        value = y[t]
        step_back(order, cost.g, work + order * t, &value)
        y[t] = value + offset
