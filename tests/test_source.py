import ast
from collections import Counter

from tools.catalogue import PACKAGES, ROOT


def test_no_two_classes_share_a_name():
    files = [file for package in PACKAGES for file in (ROOT / package).rglob("*.py")]
    modules = (ast.parse(file.read_text(encoding="utf-8")) for file in files)
    names = Counter(n.name for m in modules for n in m.body if isinstance(n, ast.ClassDef))
    assert names["Series"] == 1
    assert [name for name, count in names.items() if count > 1] == []
