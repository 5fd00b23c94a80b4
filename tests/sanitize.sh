#!/usr/bin/env bash
# Runs the kernel and denoiser tests on two instrumented builds, on every instruction set.
# Each build is made in a copy, so that the working tree keeps its fast kernels.
set -euo pipefail
python=$1
cd "$(dirname "$0")/.."

build() {
    rm -rf "build/$1"
    mkdir -p "build/$1"
    cp -r ecgsk tests setup.py pyproject.toml README.md LICENSE "build/$1"
    cd "build/$1"
    find . -name '*.so' -delete
    "$python" setup.py --quiet build_ext --inplace
}

run() {
    "$python" -m pytest --quiet -n auto tests/kernels  # these take each instruction set in turn
    for isa in $("$python" -c 'from ecgsk._kernels import AVAILABLE; print(*AVAILABLE)'); do
        echo "Denoisers on $isa"
        ECGSK_ISA=$isa "$python" -m pytest --quiet -n auto \
            tests/denoisers tests/engine/test_stream.py
    done
}

echo "With bounds checks"
(
    ECGSK_BOUNDSCHECK=1 build bounds
    run
)

echo "Under AddressSanitizer and UBSan"
(
    flags="-fsanitize=address,undefined -fno-sanitize-recover=all"
    CFLAGS="$flags" LDFLAGS="$flags" build sanitizers
    # Python's own allocator would hide overruns of small blocks, and it never frees everything.
    export PYTHONMALLOC=malloc ASAN_OPTIONS=detect_leaks=0
    LD_PRELOAD="$(gcc -print-file-name=libasan.so) $(gcc -print-file-name=libstdc++.so.6)"
    export LD_PRELOAD
    run
)
