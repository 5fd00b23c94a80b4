"""Fits the three perceptrons of the beat detector and the quality score.

    python -m training.beats

It reads the training people of mitdb, chapman, ptbxl-500 and challenge-2017, and the training part
of nstdb, and writes ecgsk/_heart/perceptrons.npz. Each perceptron is fitted on the inputs that the
compiled tracker itself computes with the ones before it. benchmarks/trust.py reports on the others.
"""

import warnings
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from scipy.special import expit
from sklearn.exceptions import ConvergenceWarning
from sklearn.neural_network import MLPClassifier

import ecgsk
from ecgsk._checks.types import Floats
from ecgsk._kernels.pulses import N_HIDDEN, N_INPUTS, Tracker, perceptron
from training import _data
from training._strips import Strip, strips

OUTPUT = Path(ecgsk.__file__).parent / "_heart" / "perceptrons.npz"
N_STRIPS = 14_000
USABLE_SNR = 6.0  # dB, from 3 to 30 Hz: under this, noise begins to move marks and pass for beats
SNR_BLUR = 2.5  # dB: the limit is drawn afresh for each second, so that the score falls by degrees
QUIET_SNR = 15.0  # dB: over this, noise is not to blame for a wrong beat
SAME_BEAT, NOT_A_BEAT = 0.08, 0.14  # seconds from a label; a candidate in between teaches nothing

Examples = tuple[Floats, np.ndarray]


def track(x: Floats, fs: float, weights: Sequence[Floats]) -> tuple[Floats, Floats, Floats]:
    """The times of the beats, and the tracker's logs of candidates and of seconds."""
    tracker = Tracker(fs, 1, weights, log=True)
    marks = np.concatenate([tracker.push(x[None])[0], tracker.finish()[0]])[:, 0]
    return marks / fs, np.concatenate(tracker.candidate_log), np.concatenate(tracker.second_log)


def distances(these: Floats, those: Floats) -> Floats:
    return np.abs(these[:, None] - those).min(axis=1, initial=np.inf)


def candidate_examples(strip: Strip, weights: Sequence[Floats]) -> Examples:
    """A beat is the tallest candidate close to a label."""
    log = track(strip.x, strip.fs, weights)[1]
    apart = np.abs(log[:, :1] / strip.fs - strip.beats)
    is_beat = np.zeros(len(log), bool)
    if apart.size:
        heights = np.where(apart < SAME_BEAT, log[:, 1:2], 0)
        is_beat[heights.argmax(axis=0)[heights.any(axis=0)]] = True
    is_clear = is_beat | (apart.min(axis=1, initial=np.inf) > NOT_A_BEAT)
    return log[is_clear, 2:].astype(np.float32), is_beat[is_clear]


def second_examples(strip: Strip, weights: Sequence[Floats], rng: np.random.Generator) -> Examples:
    """A second is usable if little noise was added, the lead is on, and its beats are right."""
    found, _, log = track(strip.x, strip.fs, weights)
    seconds, duration = log[:, 0].astype(int), len(strip.x) / strip.fs
    wrong = np.r_[
        found[distances(found, strip.beats) > 0.15],
        strip.beats[distances(strip.beats, found) > 0.15],
    ]
    wrong = wrong[(wrong > 0.15) & (wrong < duration - 0.15)]
    dead = np.add.reduceat(strip.dead, np.arange(0, len(strip.x), strip.fs), dtype=int) / strip.fs
    # With next to no noise, a wrong beat is an odd one, and illness is not noise.
    is_right = (distances(seconds + 0.5, wrong) > 0.6) | (strip.snr[seconds] > QUIET_SNR)
    is_usable = (strip.snr[seconds] > rng.logistic(USABLE_SNR, SNR_BLUR, len(seconds))) & is_right
    return log[:, 1:].astype(np.float32), is_usable & (dead[seconds] < 0.5)


def handheld_examples(weights: Sequence[Floats]) -> Examples:
    """Real motion, of which the experts judged only whole records.

    So each second takes its record's label, but for those that the scorer so far is surest are
    exceptions: up to a quarter of a readable record, or of one that is too noisy.
    """
    examples, verdicts = [], _data.labels("challenge-2017")
    for name in _data.names("challenge-2017", "train"):
        leads, fs = _data.read("challenge-2017", name)
        inputs = track(leads[0], fs, weights)[2][:, 1:]
        if not len(inputs):
            continue
        scores = expit([perceptron(weights[2], row) for row in np.ascontiguousarray(inputs)])
        if verdicts[name]["label"] == "~":
            examples += 3 * [(inputs, scores > max(0.9, np.quantile(scores, 0.75)))]  # they are few
        else:
            examples.append((inputs, scores > min(0.1, np.quantile(scores, 0.25))))
    return joined(examples)


def joined(examples: Sequence[Examples]) -> Examples:
    inputs, labels = zip(*examples, strict=True)
    return np.concatenate(inputs, dtype=np.float32), np.concatenate(labels)


def fit(inputs: Floats, labels: np.ndarray, epochs: int = 24) -> Floats:
    """Weights as the tracker takes them, with the scaling of the inputs folded in."""
    mean, scale = inputs.mean(axis=0, dtype=float), inputs.std(axis=0, dtype=float) + 1e-3
    scaled = ((inputs - mean) / scale).astype(np.float32)
    model = MLPClassifier(
        (N_HIDDEN, N_HIDDEN), alpha=0.02, batch_size=512, warm_start=True, random_state=0, tol=0
    )
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        for rate, share in [(3e-3, 2), (1e-3, 4), (2e-4, 4)]:
            model.set_params(learning_rate_init=rate, max_iter=epochs // share).fit(scaled, labels)
    print(f"{len(labels)} examples, {labels.mean():.0%} true, loss {model.loss_:.4f}", flush=True)
    matrices, biases = list(model.coefs_), list(model.intercepts_)
    matrices[0] = matrices[0] / scale[:, None]
    biases[0] = biases[0] - mean @ matrices[0]
    layers = [np.r_[bias, matrix.ravel()] for bias, matrix in zip(biases, matrices, strict=True)]
    return np.concatenate(layers).astype(np.float32)


def blank_weights() -> list[Floats]:
    return [np.zeros((n + N_HIDDEN + 3) * N_HIDDEN + 1) for n in N_INPUTS]


def fit_detector(examples: Sequence[Strip], weights: list[Floats]) -> None:
    for stage in range(2):
        inputs, labels = joined([candidate_examples(strip, weights) for strip in examples])
        weights[stage] = fit(inputs[:, : N_INPUTS[stage]], labels)


def fit_quality(examples: Sequence[Strip], weights: list[Floats]) -> None:
    rng = np.random.default_rng(0)
    spoiled = joined([second_examples(strip, weights, rng) for strip in examples])
    weights[2] = fit(*spoiled, epochs=12).astype(float)
    weights[2] = fit(*joined([spoiled, handheld_examples(weights)]))


def main() -> None:
    examples, weights = list(strips(N_STRIPS, np.random.default_rng(0), "train")), blank_weights()
    fit_detector(examples, weights)
    fit_quality(examples, weights)
    np.savez(OUTPUT, screen=weights[0], judge=weights[1], quality=weights[2])


if __name__ == "__main__":
    main()
