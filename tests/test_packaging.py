import shutil
import subprocess
import sys
import zipfile

from builders import ROOT

NOT_SHIPPED = {"tests", "docs", "tools", "benchmarks", "build", "dist", "demo"}


def test_the_wheel_holds_every_package_and_data_file(tmp_path):
    packages = [path.parent for path in ROOT.glob("*/__init__.py") if path.parent.name not in NOT_SHIPPED]
    source = tmp_path / "source"
    for package in packages:
        shutil.copytree(
            package, source / package.name, ignore=shutil.ignore_patterns("__pycache__", "results")
        )
    expected = {
        f"drainfit/{path.relative_to(source).as_posix()}" for path in source.rglob("*") if path.is_file()
    }
    for name in ("pyproject.toml", "README.md", "LICENSE", "py.typed"):
        shutil.copy(ROOT / name, source)

    build = "from setuptools import build_meta; build_meta.build_wheel('..')"
    subprocess.run([sys.executable, "-P", "-c", build], cwd=source, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        shipped = {name for name in wheel.namelist() if name.startswith("drainfit/")}
    assert "drainfit/field_data/plymouth/study.toml" in expected
    assert shipped == expected | {"drainfit/py.typed"}
