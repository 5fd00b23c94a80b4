"""Pictures of recordings, and of what a denoiser did to them."""

from ecgsk.plotting._comparison import plot_comparison
from ecgsk.plotting._denoising import plot_denoising
from ecgsk.plotting._median_beat import plot_median_beat
from ecgsk.plotting._quality import plot_quality

__all__ = ["plot_comparison", "plot_denoising", "plot_median_beat", "plot_quality"]
