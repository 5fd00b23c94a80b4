"""The loss of the network, and the steps that lower it."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor, nn
from torch.backends.cpu import get_cpu_capability

from ecgsk.denoisers._neural_network import FRAME, forward, is_rectified, shapes, with_other_sign
from training._examples import PLANTINGS, Case, Example

_BATCH, _LENGTH = 64, 2560  # examples, and samples of each: 7 s
_BEST_SNR = 35.0  # dB: the clean strips themselves are no better
_POOLED = 0.25  # of the loss is the whole batch's error, in which a large one counts in full
_ECTOPIC = 2.0  # the weight of the error near ectopic beats, which are too few to count otherwise
_LEAST_ODD = 90  # samples: half of such a beat
_FASTEST = 0.003  # the learning rate at its peak
_HIGHEST_PRICE = 40.0  # dB for a whole wave: a floor that costs more is out of reach
_OUTPUT_GAIN = 0.2  # corrections are small
# Without AVX-512, bfloat16 is emulated, and many times slower.
_PRECISION = torch.bfloat16 if get_cpu_capability() == "AVX512" else torch.float32


class Network(nn.Module):
    """The package's graph. A layer's weights are one matrix, as Muon needs."""

    def __init__(self) -> None:
        super().__init__()
        self.weights, self.biases = nn.ParameterDict(), nn.ParameterDict()
        gains = {"inner": 1.4, "outer": 0.3, "up": 0.5, "last": 0.01}
        for name, (n_taps, n_inputs, n_outputs) in shapes():
            gain = next((value for part, value in gains.items() if part in name), 1.0)
            fan_in = n_taps * n_inputs
            self.weights[name] = nn.Parameter(gain * torch.randn(n_outputs, fan_in) / fan_in**0.5)
            self.biases[name] = nn.Parameter(torch.zeros(n_outputs))

    def forward(self, frames: Tensor) -> Tensor:
        return _OUTPUT_GAIN * forward(self._convolve, frames).flatten(1).float()

    def _convolve(self, name: str, x: Tensor, dilation: int) -> Tensor:
        """As an image of one row with its channels last, which is the fast layout on a CPU."""
        weights, bias = self.weights[name].to(x.dtype), self.biases[name].to(x.dtype)
        weights = weights.view(len(bias), 1, -1, x.shape[-1]).permute(0, 3, 1, 2)
        padding = 0, dilation * (weights.shape[-1] // 2)
        image = x[:, None].permute(0, 3, 1, 2)
        y = nn.functional.conv2d(image, weights, bias, 1, padding, (1, dilation))
        return (y.relu_() if is_rectified(name) else y).permute(0, 2, 3, 1).squeeze(1)

    def arrays(self) -> dict[str, np.ndarray]:
        """As the package stores them."""
        found = {}
        for name, shape in shapes():
            gain = _OUTPUT_GAIN if name == "last" else 1
            found[f"{name}.weights"] = gain * self.weights[name].T.reshape(shape)
            found[f"{name}.bias"] = gain * self.biases[name]
        return {key: value.detach().half().contiguous().numpy() for key, value in found.items()}


class Batch(NamedTuple):
    frames: Tensor
    scale: Tensor
    wanted: Tensor
    wave: Tensor
    odd: Tensor
    pairs: list[tuple[str, int]]  # a group, and the row with its wave; the row before lacks it


def make_batch(pool: Sequence[Case], rng: np.random.Generator) -> Batch:
    rows: list[Example] = []
    pairs = []
    while len(rows) < _BATCH:
        group, examples = pool[rng.integers(len(pool))]
        if len(rows) + len(examples) > _BATCH:
            continue
        wave = examples[-1].wave + examples[-1].odd  # the crop should hold either
        starts = FRAME * rng.integers((len(wave) - _LENGTH) // FRAME + 1, size=3)
        start = max(starts, key=lambda start: np.abs(wave[start : start + _LENGTH]).max() > 0.15)
        rows += [_crop(example, start) for example in examples]
        if len(examples) == 2 and np.abs(rows[-1].wave).max() > 0.15:
            pairs.append((group, len(rows) - 1))
    return Batch(*(torch.from_numpy(np.stack(part)) for part in zip(*rows, strict=True)), pairs)


def _crop(example: Example, start: int) -> Example:
    cropped = Example(*(part[start : start + _LENGTH] for part in example))
    return cropped._replace(frames=example.frames[start // FRAME :][: _LENGTH // FRAME])


def decibels(powers: Tensor) -> Tensor:
    return 10 * torch.log10(powers + 10 ** (-_BEST_SNR / 10)).mean()


def power_near(errors: Tensor, near: Tensor) -> Tensor:
    return (errors.square() * near).sum(-1) / near.sum(-1)


def share_kept(errors: Tensor, errors_without: Tensor, wave: Tensor) -> Tensor:
    return 1 + ((errors - errors_without) * wave).sum(-1) / wave.square().sum(-1)


class Trainer:
    """Raises the output SNR. Each floor has a price, which rises while the floor is missed."""

    def __init__(self, network: Network) -> None:
        self.network = network
        parameters = list(network.parameters())
        matrices = [p for p in parameters if p.ndim == 2 and min(p.shape) > 8]
        others = [p for p in parameters if p.ndim < 2 or min(p.shape) <= 8]
        self.optimizers = [
            torch.optim.Muon(matrices, weight_decay=0.04, adjust_lr_fn="match_rms_adamw"),
            torch.optim.AdamW(others, betas=(0.9, 0.99), weight_decay=0, fused=True),
        ]
        self.prices = dict.fromkeys(PLANTINGS, 8.0)
        self.history: dict[str, list[float]] = defaultdict(list)

    def step(self, batch: Batch, step: int, progress: float) -> None:
        correction = self.network(batch.frames.to(_PRECISION))
        errors = correction * batch.scale - batch.wanted
        powers = errors.square().mean(dim=1)
        loss = (1 - _POOLED) * decibels(powers) + _POOLED * decibels(powers.mean())
        self.history["loss"].append(loss.item())
        if (has_odd := batch.odd.sum(dim=1) > _LEAST_ODD).any():
            near = decibels(power_near(errors[has_odd], batch.odd[has_odd]))
            loss = loss + _ECTOPIC * has_odd.float().mean() * near
            self.history["near ectopic beats"].append(near.item())
        if batch.pairs:
            groups, rows = zip(*batch.pairs, strict=True)
            at = torch.tensor(rows)
            kept = share_kept(errors[at], errors[at - 1], batch.wave[at]).clamp(max=1)
            lost = (1 - kept) * (2 - kept)  # a wave that is all but gone counts the most
            loss = loss + lost @ torch.tensor([self.prices[group] for group in groups]) / _BATCH
            for group, share in zip(groups, kept.tolist(), strict=True):
                price = self.prices[group] + 0.03 * (PLANTINGS[group].floor - share)
                self.prices[group] = min(_HIGHEST_PRICE, max(0, price))
                self.history[group].append(share)
        loss.backward()
        nn.utils.clip_grad_norm_(self.network.parameters(), 3.0, foreach=True)
        for optimizer in self.optimizers:
            optimizer.param_groups[0]["lr"] = _FASTEST * min(step / 100, 1.01 - progress)
            optimizer.step()
            optimizer.zero_grad()

    def state(self) -> dict:
        optimizers = [optimizer.state_dict() for optimizer in self.optimizers]
        return {
            "network": self.network.state_dict(),
            "optimizers": optimizers,
            "prices": self.prices,
        }

    def restore(self, state: dict) -> None:
        self.network.load_state_dict(state["network"])
        for optimizer, own in zip(self.optimizers, state["optimizers"], strict=True):
            optimizer.load_state_dict(own)
        self.prices = state["prices"]


@torch.no_grad()
def score(network: Network, cases: Sequence[Case]) -> dict[str, tuple[float, float]]:
    """For each group, the SNR in dB or the percent kept, before and after the correction."""
    results = defaultdict(list)
    for group, examples in cases:
        errors = []
        for example in examples:
            frames, scale, wanted, wave, odd = map(torch.from_numpy, example)
            upright, inverted = network(
                torch.stack([frames, torch.from_numpy(with_other_sign(example.frames))])
            )
            errors.append(torch.stack([-wanted, (upright - inverted) / 2 * scale - wanted]))
        if len(errors) == 2:
            results[group].append(100 * share_kept(errors[1], errors[0], wave))
        else:
            results[group].append(-10 * torch.log10(errors[0].square().mean(dim=1) + 1e-4))
            if odd.any():
                results["near ectopic beats"].append(
                    -10 * torch.log10(power_near(errors[0], odd) + 1e-4)
                )
    return {group: tuple(torch.stack(rows).mean(dim=0).tolist()) for group, rows in results.items()}
