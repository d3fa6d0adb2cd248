#!/bin/sh
# Lints all Python in the repository, builds the wheel, and tests the installed wheel.
#
#   test.sh [--dev] [--from-git] [--without-neoradium]
#
#   --dev                build without optimisation, which is quicker; the benchmark is then left out
#   --from-git           also install the last commit through `pip install git+...`, which is a second full build
#   --without-neoradium  skip the comparison with NeoRadium, whose licence allows research use only
set -eu

root=$(cd "$(dirname "$0")/../.." && pwd)
package=$root/bindings/python
work=$root/target/python-test
profile=release from_git='' peer=neoradium==0.5.3
for option; do
    case $option in
    --dev) profile=dev ;;
    --from-git) from_git=yes ;;
    --without-neoradium) peer='' ;;
    *) echo "unknown option $option" >&2 && exit 2 ;;
    esac
done

[ -x "$work/venv/bin/pip" ] || "${PYTHON:-python3}" -m venv "$work/venv"
export PATH="$work/venv/bin:$PATH" PIP_DISABLE_PIP_VERSION_CHECK=1
pip install --quiet --requirement "$package/requirements-test.txt"
if [ -n "$peer" ]; then
    # Its own list of dependencies brings all of JupyterLab.
    pip install --quiet --no-deps "$peer"
    pip install --quiet matplotlib scipy
    python -c 'import neoradium'
else
    pip uninstall --quiet --yes neoradium
fi

cd "$root"
ruff format --check .
ruff check .
mypy

rm -rf "$work/wheels"
maturin build --locked --profile "$profile" --manifest-path "$package/Cargo.toml" --out "$work/wheels"
pip install --quiet --force-reinstall --no-deps "$work"/wheels/*.whl

# Away from the sources, only the wheel can be imported.
cd "$work"
python -m mypy.stubtest precode._native --mypy-config-file "$root/mypy.ini"
pytest --quiet "$package/tests"
[ "$profile" = dev ] || python "$package/benchmark.py" --repeats 20

if [ -n "$from_git" ]; then
    python -m venv --clear from-git
    MATURIN_PEP517_ARGS="--profile $profile" \
        from-git/bin/pip install --quiet --no-cache-dir "git+file://$root#subdirectory=bindings/python"
    from-git/bin/python -c 'import precode; assert precode.apply([[2j]], weights=[[3], [1j]]).tolist() == [[6j], [-2]]'
fi
