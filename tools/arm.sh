#!/bin/sh
# On Linux for x86-64: builds the manylinux wheel for ARM, and checks it under emulation against the
# test vectors and the stored pickles. It needs micromamba and qemu-aarch64 (Debian's qemu-user).
#
#     sh tools/arm.sh [pytest arguments]
set -eu
cd "$(dirname "$0")/.."
for program in micromamba qemu-aarch64 python3; do
    command -v $program >/dev/null || { echo "Install $program first." >&2 && exit 1; }
done

home=$PWD/target/arm
triple=aarch64-unknown-linux-gnu
version=3.14
conda() {
    prefix=$home/$1 && shift
    [ -d "$prefix" ] || micromamba create --quiet --yes --root-prefix "$home/cache" \
        --prefix "$prefix" --channel conda-forge "$@"
}
# A standard library fits only its own compiler, so the two are installed together.
conda compiler rust=1.93.1 "rust-std-$triple"
conda guest --platform linux-aarch64 --no-pyc "python=$version.*=*_cp314" libstdcxx sysroot_linux-aarch64=2.28
[ -d "$home/builder" ] || python3 -m venv "$home/builder"
"$home/builder/bin/pip" install --quiet 'maturin>=1.9.4,<2' ziglang

rm -rf "$home/wheel" "$home/packages"
PATH="$home/compiler/bin:$home/builder/bin:$PATH" maturin build --release --locked --zig \
    --compatibility manylinux2014 --target $triple --target-dir "$home/build" --out "$home/wheel"
"$home/builder/bin/pip" install --quiet --no-compile --only-binary :all: --target "$home/packages" \
    --python-version $version --platform manylinux2014_aarch64 --platform manylinux_2_28_aarch64 \
    "$home"/wheel/*.whl pytest hypothesis

# Some tests start `sys.executable`. The kernel cannot run an ARM program, so that must be a script.
cat >"$home/python" <<SCRIPT
#!/bin/sh
export PYTHONHOME="$home/guest" PYTHONPATH="$home/packages" OPENBLAS_NUM_THREADS=1
export QEMU_LD_PREFIX="$home/guest/aarch64-conda-linux-gnu/sysroot"
exec qemu-aarch64 -0 "\$0" "$home/guest/bin/python$version" "\$@"
SCRIPT
chmod +x "$home/python"
[ $# -gt 0 ] || set -- tests/reference/test_vectors.py tests/compat/test_pickles.py
"$home/python" -m pytest -q "$@"
mkdir -p dist/portable
cp "$home"/wheel/*.whl dist/portable
