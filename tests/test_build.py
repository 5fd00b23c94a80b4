"""What setup.py would do on the platforms that are not this one."""

import runpy
from pathlib import Path

import pytest

pytest.importorskip("Cython", reason="setup.py needs Cython")
SETUP = runpy.run_path(str(Path(__file__).parents[1] / "setup.py"))
PER_ARCH = ["-Xarch_x86_64", "-mavx2", "-Xarch_x86_64", "-mfma"]


@pytest.mark.parametrize(
    ("platform", "archflags", "avx2"),
    [
        ("linux-x86_64", "", ["-mavx2", "-mfma"]),
        ("linux-aarch64", "", None),
        ("win-amd64", "", ["/arch:AVX2"]),
        ("win-arm64", "", None),
        ("macosx-11.0-arm64", "", None),
        ("macosx-10.9-universal2", "", PER_ARCH),
        ("macosx-10.9-universal2", "-arch x86_64 -arch arm64", PER_ARCH),
        ("macosx-10.9-universal2", "-arch x86_64", ["-mavx2", "-mfma"]),
        ("macosx-10.9-universal2", "-arch arm64", None),
    ],
)
def test_avx2_is_built_wherever_it_could_run(platform, archflags, avx2):
    assert SETUP["instruction_sets"](platform, archflags).get("avx2") == avx2


def test_msvc_is_given_cpp_files():
    assert [SETUP["source_suffix"](name) for name in ("win-amd64", "linux-x86_64")] == [
        ".cpp",
        ".c",
    ]


def test_a_build_in_place_skips_only_what_the_processor_is_known_to_lack(tmp_path):
    cpuinfo = tmp_path / "cpuinfo"
    assert SETUP["beyond_this_processor"](cpuinfo) == set()
    cpuinfo.write_text("flags : fpu sse2 fma avx2\n")
    assert SETUP["beyond_this_processor"](cpuinfo) == {"avx512"}
