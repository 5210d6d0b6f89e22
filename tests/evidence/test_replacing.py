import sys
from pathlib import Path

import pytest

from pytest_yd.errors import InputError
from pytest_yd.evidence import replacing


def test_no_file_is_replaced_or_removed_while_one_of_them_is_open(tmp_path, monkeypatch):
    drafts = {tmp_path / f"{name}.new": tmp_path / name for name in ("results.json", "report.html")}
    for draft, target in drafts.items():
        draft.write_text("new")
        target.write_text("old")
    monkeypatch.setattr(replacing, "PAUSE", 0)
    with (tmp_path / "report.html").open() as held:
        if sys.platform != "win32":  # behave as Windows does
            replace = Path.replace

            def unless_open(source, target):
                if target.name == "report.html" and not held.closed:
                    raise PermissionError
                return replace(source, target)

            monkeypatch.setattr(Path, "replace", unless_open)
        with pytest.raises(InputError, match=r"report\.html.*open in another program"):
            replacing.replace_all(drafts)
        with pytest.raises(InputError, match=r"report\.html.*open in another program"):
            replacing.remove_all([*drafts.values()])
    assert [target.read_text() for target in drafts.values()] == ["old", "old"]
    replacing.replace_all(drafts)
    assert [target.read_text() for target in drafts.values()] == ["new", "new"]
