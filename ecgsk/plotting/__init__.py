"""Pictures of what a denoiser did."""

from ecgsk.plotting._denoising import plot_denoising

__all__ = ["plot_denoising"]
