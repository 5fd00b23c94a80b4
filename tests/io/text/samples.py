"""A small recording, and text made from it."""

import numpy as np

N = 300
FS = 250
TIMES = np.arange(N) / FS
X = np.round(np.sin(np.arange(N) / 7 + 1), 3)
Y = np.round(40 * np.cos(np.arange(N) / 5), 3)
COUNTS = np.round(512 + 300 * X).astype(int)


def rows(template, n=N):
    """Fill in a line for each sample: its index i, time t and ms, values x and y, and count c."""
    return "".join(
        template.format(i=i, wrap=i % 16, t=TIMES[i], ms=4 * i, x=X[i], y=Y[i], c=COUNTS[i]) + "\n"
        for i in range(n)
    )


def commas(text):
    return text.replace(".", ",")


def with_line(text, number, line):
    """Replace the line of this number, counted from 1."""
    lines = text.split("\n")
    lines[number - 1] = line
    return "\n".join(lines)


CLEAN = "time (s),I (mV),II (µV)\n" + rows("{t},{x},{y}")
