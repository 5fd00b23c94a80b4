"""Pictures of what a denoiser did."""

from ecgsk.plotting._denoising import plot_denoising
from ecgsk.plotting._median_beat import plot_median_beat

__all__ = ["plot_denoising", "plot_median_beat"]
