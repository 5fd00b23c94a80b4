"""Train the network of NeuralDenoiser: ``make neural``, or ``python -m training.neural``.

It takes hours on one core. Run it again to resume from the last checkpoint. It reads only the
training people and the training noise, and ends with the scores of the others. The weights go to
ecgsk/denoisers/neural_weights.npz.
"""

import argparse
import time
from collections import deque
from pathlib import Path

import numpy as np
import torch

from benchmarks._common import print_table
from ecgsk.denoisers._neural_network import WEIGHTS
from training._examples import make_case
from training._fitting import Network, Trainer, make_batch, score

SEED = 0
N_STEPS = 96_000
POOL = 3000  # the latest cases, from which each batch is cut
NEW_CASES = 2  # for each step
STEPS_TO_SAVE = 500
N_HELD_OUT = 1500


def train(trainer: Trainer, checkpoint: Path, n_steps: int) -> None:
    """Cases and batches are seeded by their numbers, so an interruption changes nothing."""
    done = 0
    if checkpoint.exists():
        done, state = torch.load(checkpoint)
        trainer.restore(state)
    if done >= n_steps:
        return
    pool = deque((make_case(NEW_CASES * done + i, "train") for i in range(POOL)), POOL)
    for step in range(done + 1, n_steps + 1):
        batch = make_batch(pool, np.random.default_rng([SEED, step, 2]))
        trainer.step(batch, step, step / n_steps)
        first = POOL + NEW_CASES * (step - 1)
        pool.extend(make_case(first + i, "train") for i in range(NEW_CASES))
        if step % STEPS_TO_SAVE == 0 or step == n_steps:
            torch.save((step, trainer.state()), partial := checkpoint.with_suffix(".partial"))
            partial.replace(checkpoint)
            means = (f"{name} {np.mean(v):.3f}" for name, v in sorted(trainer.history.items()))
            print(time.strftime("%X"), f"step {step}", *means, sep="; ", flush=True)
            trainer.history.clear()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--steps", type=int, default=N_STEPS)
    parser.add_argument("--checkpoint", type=Path, default=Path("build/neural.pt"))
    args = parser.parse_args()
    args.checkpoint.parent.mkdir(parents=True, exist_ok=True)
    torch.set_num_threads(1)
    torch.manual_seed(SEED)
    network = Network()
    train(Trainer(network), args.checkpoint, args.steps)
    np.savez(WEIGHTS, **network.arrays())
    scores = score(network, [make_case(i, "test") for i in range(N_HELD_OUT)])
    rows = [[group, *pair] for group, pair in sorted(scores.items())]
    print_table(["Held out: dB, or % of a planted wave", "BeatAwareDenoiser", "Network"], rows)


if __name__ == "__main__":
    main()
