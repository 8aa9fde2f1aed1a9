#!/usr/bin/env bash
# Run the tests on Windows' own build of Python, under Wine, on x86-64 Linux. `make test-windows` calls this.
#
#   scripts/test_windows.sh PYTHON FOLDER [pytest's arguments]
#
# PYTHON is a Linux one with pip. FOLDER keeps the Windows Python, its libraries and Wine's drive.
set -euo pipefail
cd "$(dirname "$0")/.."

python=$1
mkdir -p "$2"
folder=$(realpath "$2")
shift 2

need() {
    command -v "$1" >/dev/null || { echo "The Windows tests need $1. $2" >&2; exit 1; }
}
need wine "On Debian: apt-get install wine wine64"
need x86_64-w64-mingw32-gcc "On Debian: apt-get install gcc-mingw-w64-x86-64-win32"
need micromamba "It fetches conda-forge's Python for Windows; see https://mamba.readthedocs.io"

on_windows() { echo "Z:${1//\//\\}"; }

export WINEPREFIX="$folder/wine" WINEDEBUG=-all
# No prompts for .NET, a browser or a debugger. NumPy needs Microsoft's C runtime, which this Python ships.
export WINEDLLOVERRIDES="mscoree=;mshtml=;winedbg.exe=d;ucrtbase=n,b"
WINEPATH="$(on_windows "$folder/python");$(on_windows "$folder/python/Library/bin")"
export WINEPATH

if [ ! -e "$folder/has-python" ]; then
    rm -rf "$folder/python"
    # From 3.12, Python asks Windows' management service for its version, which Wine 8 cannot answer.
    micromamba create --yes --quiet --prefix "$folder/python" --platform win-64 --channel conda-forge python=3.11
    touch "$folder/has-python"
fi

if [ pyproject.toml -nt "$folder/has-libraries" ]; then
    # pip judges markers by this system, so what only Windows needs is named here.
    "$python" -m pip install --quiet --disable-pip-version-check --upgrade --no-compile \
        --platform win_amd64 --python-version 3.11 --only-binary :all: --target "$folder/python/Lib/site-packages" \
        . colorama tzdata pytest pytest-timeout pytest-xdist hypothesis jsonschema numpydoc openpyxl xlwt
    touch "$folder/has-libraries"
fi

if [ ! -e "$folder/has-wine" ]; then
    wine wineboot --init
    wine winecfg -v win10
    # Libraries written in Rust take random bytes from ProcessPrng, which Wine 8 lacks.
    x86_64-w64-mingw32-gcc -shared -x c - -ladvapi32 \
        -o "$WINEPREFIX/drive_c/windows/system32/bcryptprimitives.dll" <<'C'
#include <windows.h>
#include <ntsecapi.h>
__declspec(dllexport) BOOL WINAPI ProcessPrng(BYTE *bytes, SIZE_T count) { return RtlGenRandom(bytes, count); }
C
    touch "$folder/has-wine"
fi

# The checkout itself is tested, with its compiled files kept apart from Linux's.
PYTHONPATH="$(on_windows "$PWD/engine");$(on_windows "$PWD/kernels")"
NUMBA_CACHE_DIR=$(on_windows "$folder/kernels")
PYTHONPYCACHEPREFIX=$(on_windows "$folder/bytecode")
export PYTHONPATH NUMBA_CACHE_DIR PYTHONPYCACHEPREFIX
unset PYTHONDONTWRITEBYTECODE

# Through a pipe, Python has the code page that a redirected command has on Windows.
wine "$folder/python/python.exe" -m pytest -p no:cacheprovider "$@" </dev/null 2>&1 | cat
