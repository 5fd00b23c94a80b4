"""Order statistics of a handful of values, with no branch to mispredict."""


cdef inline void sort(double* values, int n) noexcept nogil:
    cdef int i, j
    cdef double low
    for i in range(1, n):
        for j in range(i, 0, -1):
            low = min(values[j - 1], values[j])
            values[j] = max(values[j - 1], values[j])
            values[j - 1] = low


cdef inline double median(double* values, int n) noexcept nogil:
    """It leaves the values sorted."""
    sort(values, n)
    return 0.5 * (values[(n - 1) // 2] + values[n // 2]) if n else 0.0
