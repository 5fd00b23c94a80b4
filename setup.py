"""Builds the Cython kernels, for several instruction sets. All metadata is in pyproject.toml."""

import os
import sysconfig
import tempfile
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext
from setuptools.errors import CCompilerError, ExecError, PlatformError

KERNELS = Path("ecgsk/_kernels")
CHECKED = bool(os.environ.get("ECGSK_BOUNDSCHECK"))
GENERATED = Path("build/checked" if CHECKED else "build/cython")

PLATFORM = sysconfig.get_platform()
# Python's own -fwrapv would keep loop indices from being simplified.
FLAGS = ["/O2"] if PLATFORM.startswith("win") else ["-O3", "-g0", "-fno-math-errno", "-fno-wrapv"]
AVX2 = ["-mavx2", "-mfma"]
AVX512 = [*AVX2, "-mavx512f", "-mavx512dq", "-mavx512vl", "-mavx512bw"]

# These gain little or nothing from a wider set, where the import then finds this build.
WIDEST = dict.fromkeys(["envelopes", "gaps", "prediction", "steps"], "avx2") | {"runs": "baseline"}
# The loops of this one are so short that counting them shows.
MORE_FLAGS = {} if PLATFORM.startswith("win") else {"framelet": ["-funroll-loops"]}

NO_COMPILER = """ecgsk needs a C compiler and Python's headers, and found none that works.
  Debian, Ubuntu:  apt install build-essential python3-dev
  Fedora:          dnf install gcc python3-devel
  macOS:           xcode-select --install
  Windows:         install the Microsoft C++ Build Tools"""


def instruction_sets(platform, archflags=""):
    """The flags of each build of the kernels, for a platform as sysconfig names it."""
    targets = archflags.split()[1::2] or [platform.rpartition("-")[2]]
    if not {"x86_64", "amd64", "universal2"} & set(targets):
        return {"baseline": []}
    if platform.startswith("win"):
        return {"baseline": [], "avx2": ["/arch:AVX2"], "avx512": ["/arch:AVX512"]}
    # A universal build also compiles for ARM64, whose half must not see these flags.
    prefix = ["-Xarch_x86_64"] if "universal2" in targets or len(targets) > 1 else []
    sets = {"baseline": [], "avx2": AVX2, "avx512": AVX512}
    return {
        name: [word for flag in flags for word in (*prefix, flag)] for name, flags in sets.items()
    }


def beyond_this_processor(cpuinfo=Path("/proc/cpuinfo")):
    """The instruction sets that this machine cannot run, where the system tells."""
    if not cpuinfo.exists():
        return set()
    features, signs = cpuinfo.read_text().split(), {"avx2": "avx2", "avx512": "avx512f"}
    return {name for name, sign in signs.items() if sign not in features}


def source_suffix(platform):
    """MSVC must build the kernels as C++ (see simd.h), and setuptools goes by the suffix alone."""
    return ".cpp" if platform.startswith("win") else ".c"


INSTRUCTION_SETS = instruction_sets(PLATFORM, os.environ.get("ARCHFLAGS", ""))


def extension(name, source, flags=()):
    return Extension(
        f"ecgsk._kernels.{name}",
        [str(source)],
        include_dirs=[str(KERNELS)],
        depends=[str(header) for header in KERNELS.glob("*.h")],
        extra_compile_args=[*FLAGS, *flags],
    )


def extensions():
    """Translate each kernel to C once, and compile that C for each set that it gains from."""
    # `_shared` holds Cython's memoryview code, which every module would repeat otherwise.
    sources = [*sorted(KERNELS.glob("*.pyx")), KERNELS / "_shared.c"]
    translated = cythonize(
        [extension(source.stem, source) for source in sources],
        build_dir=str(GENERATED),
        nthreads=os.cpu_count() or 0,
        shared_utility_qualified_name="ecgsk._kernels._shared",
        compiler_directives={
            "language_level": 3,
            "boundscheck": CHECKED,
            "initializedcheck": CHECKED,
            "wraparound": False,
            "cdivision": True,
        },
    )
    for module in translated:
        source = Path(module.sources[0])
        if source.stem.startswith("_"):
            yield extension(source.stem, source)
            continue
        for name, flags in INSTRUCTION_SETS.items():
            # Object files are named after their source, so each build needs its own copy.
            copy = GENERATED / name / (source.stem + source_suffix(PLATFORM))
            if not copy.exists() or copy.read_bytes() != source.read_bytes():
                copy.parent.mkdir(parents=True, exist_ok=True)
                copy.write_bytes(source.read_bytes())
            yield extension(f"{name}.{source.stem}", copy, flags + MORE_FLAGS.get(source.stem, []))
            if name == WIDEST.get(source.stem):
                break


class BuildKernels(build_ext):
    def run(self):
        if self.inplace:  # such a build stays on this machine, unlike a wheel
            useless = beyond_this_processor()
            self.extensions = [e for e in self.extensions if e.name.split(".")[-2] not in useless]
        super().run()

    def build_extensions(self):
        with tempfile.TemporaryDirectory() as folder:
            probe = Path(folder, "probe.c")
            probe.write_text("#include <Python.h>\n")
            try:
                self.compiler.compile([str(probe)], output_dir=folder)
            except (CCompilerError, ExecError, PlatformError):
                raise SystemExit(NO_COMPILER) from None
        self.parallel = self.parallel or os.cpu_count()
        self.remove_stale(self.build_lib / KERNELS)
        super().build_extensions()

    def remove_stale(self, folder):
        """What an older build left for a wider instruction set would hide the one that is meant."""
        names = {module.name for module in self.extensions}
        for built in folder.glob(f"*/*{sysconfig.get_config_var('EXT_SUFFIX')}"):
            if f"ecgsk._kernels.{built.parent.name}.{built.name.split('.')[0]}" not in names:
                built.unlink()

    def copy_extensions_to_source(self):
        self.remove_stale(KERNELS)
        for module in self.extensions:
            Path(*module.name.split(".")).parent.mkdir(exist_ok=True)
        super().copy_extensions_to_source()


if __name__ == "__main__":
    setup(ext_modules=list(extensions()), cmdclass={"build_ext": BuildKernels})
