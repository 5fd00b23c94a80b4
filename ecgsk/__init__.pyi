# Every public name. `__init__.py` reads this file, and loads each on first use.

from . import datasets as datasets
from . import denoisers as denoisers
from . import io as io
from . import metrics as metrics
from . import neurokit as neurokit
from . import plotting as plotting
from . import scoring as scoring
from ._analysis.beats import find_beats as find_beats
from ._analysis.interval_features import IntervalFeatures as IntervalFeatures
from ._analysis.masker import ArtifactMasker as ArtifactMasker
from ._analysis.median_beat import MedianBeat as MedianBeat
from ._analysis.median_beat import median_beat as median_beat
from ._analysis.monitor import Monitor as Monitor
from ._analysis.monitor import Update as Update
from ._analysis.quality import Quality as Quality
from ._analysis.quality import assess_quality as assess_quality
from ._checks.axis import AxisWarning as AxisWarning
from ._compare.table import compare as compare
from ._engine.stream import Stream as Stream
from ._estimator.chain import Chain as Chain
from ._estimator.chain import make_chain as make_chain
from ._files.denoise_file import denoise_file as denoise_file
from ._recording import Recording as Recording
from ._recording.annotations import Annotation as Annotation
from ._recording.stacking import stack as stack
from .denoisers._adaptive import AdaptiveSmoother as AdaptiveSmoother
from .denoisers._beat_aware import BeatAwareDenoiser as BeatAwareDenoiser
from .denoisers._block_tikhonov import BlockTikhonovSmoother as BlockTikhonovSmoother
from .denoisers._ecg import ECGDenoiser as ECGDenoiser
from .denoisers._ecg import denoise as denoise
from .denoisers._function import FunctionDenoiser as FunctionDenoiser
from .denoisers._multi_lead import MultiLeadDenoiser as MultiLeadDenoiser
from .denoisers._neural import NeuralDenoiser as NeuralDenoiser
from .denoisers._powerline import PowerlineRemover as PowerlineRemover
from .denoisers._qvr import QVRDenoiser as QVRDenoiser
from .denoisers._qvr_baseline import QVRBaselineRemover as QVRBaselineRemover
from .denoisers._qvr_solve import solve_qvr as solve_qvr
from .denoisers._recursive import RecursiveFilter as RecursiveFilter
from .denoisers._savgol import IterativeSavGol as IterativeSavGol
from .denoisers._tikhonov import TikhonovSmoother as TikhonovSmoother
from .denoisers._ufir import UFIRSmoother as UFIRSmoother
from .io import read as read
from .io import write as write

__version__: str
__all__: list[str]
