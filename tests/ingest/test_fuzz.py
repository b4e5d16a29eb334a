"""Damaged copies of every sample are read or refused. DRAINFIT_FUZZ sets the number of copies of each."""

import faulthandler
import os
import random
from contextlib import suppress
from pathlib import Path

import pytest

from drainfit.ingest import InputError
from drainfit.ingest.description import describe
from drainfit.ingest.reading import open_file, to_frame
from drainfit.ingest.settings import ReadOptions

SAMPLES = Path(__file__).parent / "samples"
FILES = sorted(path.relative_to(SAMPLES).as_posix() for path in SAMPLES.rglob("*") if path.is_file())
INSERTS = [
    *(bytes([code]) for code in b'\0\n\r",;\t<>[]=&-:. \xff'),
    b"9" * 30,
    b"1e999",
    b"NAN",
    "²".encode(),
]


def damage(data, rng):
    at, span, lines = rng.randint(0, len(data)), rng.randint(1, 40), data.split(b"\n")
    line = rng.randrange(len(lines))
    return rng.choice(
        [
            data[:at],
            data[:at] + data[at + span :],
            data[:at] + rng.choice(INSERTS) + data[at:],
            data[:at] + rng.choice(INSERTS) + data[at + 1 :],
            data[:at] + rng.randbytes(1) + data[at + 1 :],
            data[: at + span] + data[at:],
            data.replace(rng.choice(INSERTS), rng.choice(INSERTS)),
            b"\n".join(lines[:line] + lines[line + 1 :]),
            b"\n".join([*lines[:line], rng.choice(lines), *lines[line:]]),
        ]
    )


@pytest.fixture
def _no_hang():
    faulthandler.dump_traceback_later(300, exit=True, file=2)
    yield
    faulthandler.cancel_dump_traceback_later()


@pytest.mark.usefixtures("_no_hang")
@pytest.mark.parametrize("name", FILES)
def test_damage_gives_a_table_or_a_message(tmp_path, name):
    rng, path = random.Random(name), tmp_path / "damaged"
    for _ in range(int(os.environ.get("DRAINFIT_FUZZ", "25"))):
        data = (SAMPLES / name).read_bytes()
        for _ in range(rng.randint(1, 3)):
            data = damage(data, rng)
        path.write_bytes(data)
        with suppress(InputError):
            reading = open_file(path, ReadOptions())
            to_frame(reading)
            describe(reading)
