import runpy

from builders import ROOT


def test_the_reference_tables_are_those_of_the_code():
    tool = runpy.run_path(str(ROOT / "tools" / "reference_tables.py"))
    assert tool["PAGE"].read_text(encoding="utf-8") == tool["render"](), (
        "run python tools/reference_tables.py"
    )
