"""The builder's own decisions. `.ci/windows` builds the installer and tries it."""

import zipfile

import pytest

pytest.importorskip("pip", reason="the builder works through pip")
from tools import windows_installer as builder


def wheel(folder, name, *needs):
    lines = [f"Name: {name}", "Version: 1", *(f"Requires-Dist: {need}" for need in needs)]
    with zipfile.ZipFile(folder / f"{name}.whl", "w") as archive:
        archive.writestr(f"{name}-1.dist-info/METADATA", "\n".join(lines))
    return folder / f"{name}.whl"


def test_dependencies_are_those_of_windows(tmp_path, monkeypatch):
    index = {
        "a": ["win; os_name == 'nt'", "unix; sys_platform == 'linux'", "b<3", "c; extra == 'x'"],
        "b": ["old; python_version < '3.12'", "docs; extra == 'docs'", "a"],
        "c": [],
        "win": [],
    }
    asked = []

    def download(wanted, _python, folder):
        asked.extend(wanted)
        names = {builder.Requirement(one).name for one in wanted}
        return {name: wheel(folder, name, *index[name]) for name in names}

    monkeypatch.setattr(builder, "download", download)
    found = builder.dependencies(wheel(tmp_path, "own", "A[x]", "b>=2"), "3.12", tmp_path)
    assert [path.stem for path in found] == ["a", "b", "c", "win"]
    assert [one for one in asked if one[0] == "b"][-2:] == ["b>=2", "b<3"]


def test_a_package_with_no_licence_stops_the_build(tmp_path):
    (tmp_path / "LICENSE.txt").touch()
    with pytest.raises(SystemExit, match=r"bare\.whl carries no licence"):
        builder.gather_licences([wheel(tmp_path, "bare")], tmp_path, tmp_path / "licences")


def test_another_folder_is_not_taken_for_an_embeddable_python(tmp_path):
    with pytest.raises(SystemExit, match="not an unpacked embeddable Python"):
        builder.python_version(tmp_path)
