"""Set up drainfit in .venv, if that is not done yet, and run it or its tests. Needs only Python.

python tools/run.py demo demo      any drainfit command
python tools/run.py test           the tests; further arguments go to pytest
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
ENVIRONMENT = Path(os.environ.get("DRAINFIT_VENV", ROOT / ".venv")).resolve()
SCRIPTS = ENVIRONMENT / ("Scripts" if os.name == "nt" else "bin")
IN_PARALLEL = ["--numprocesses=auto", "--maxprocesses=4", "--dist=loadfile"]


def set_up(extra: str) -> None:
    digest = hashlib.sha256((ROOT / "pyproject.toml").read_bytes()).hexdigest()
    marker = ENVIRONMENT / f"drainfit{extra}-{digest[:12]}.installed"
    if marker.exists():
        return
    print(f"Installing drainfit in {ENVIRONMENT}. This takes a few minutes, once.", file=sys.stderr)
    if not (ENVIRONMENT / "pyvenv.cfg").exists():
        venv.create(ENVIRONMENT, with_pip=True)
    install = [SCRIPTS / "python", "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    if subprocess.call([*install, "--editable", f".{extra}"], cwd=ROOT):
        sys.exit("The installation failed: see pip's message above.")
    marker.touch()


def main(arguments: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036 - this runs on whatever Python the user has
        sys.exit("drainfit needs Python 3.11 or later.")
    if arguments[:1] == ["test"]:
        set_up("[test]")
        return subprocess.call([SCRIPTS / "pytest", *IN_PARALLEL, *arguments[1:]], cwd=ROOT)
    set_up("")
    return subprocess.call([SCRIPTS / "drainfit", *arguments])


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
