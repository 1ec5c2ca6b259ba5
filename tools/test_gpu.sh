#!/bin/sh
# What `make test-gpu` does. It downloads nothing, so it uses this machine's nvcc and Python, with that
# one's NumPy, mpi4py, pytest, PyTorch and JAX. Meson, Ninja and Cython build this checkout for it.
set -eu
python=${PYTHON:-python3}

if ! nvidia-smi -L 2>/dev/null; then
    echo "make test-gpu: nvidia-smi has found no GPU, so nothing was tested" >&2
    exit 1
fi
cd "$(dirname "$0")/.."
site=$PWD/build/gpu/site
"$python" -m mesonbuild.mesonmain setup --reconfigure build/gpu/meson --prefix "$site" \
    -Dpython.platlibdir="$site" -Dpython.purelibdir="$site"
"$python" -m mesonbuild.mesonmain install --quiet -C build/gpu/meson

# Only pip would install the command.
mkdir -p "$site/bin"
printf '#!/bin/sh\nexec "%s" -m parstream "$@"\n' "$python" >"$site/bin/parstream"
chmod +x "$site/bin/parstream"

export PATH="$site/bin:$PATH" PYTHONPATH="$site" XLA_PYTHON_CLIENT_PREALLOCATE=false
status=0
"$python" -m pytest --noconftest --show-capture=stderr tests/gpu || status=$?
"$python" benchmarks/gpu.py
exit $status
