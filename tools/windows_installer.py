"""Builds the installer for 64-bit Windows, on Linux or Windows. It needs pip and NSIS 3.

python tools/windows_installer.py --python FOLDER --out FILE.exe
"""

import argparse
import io
import os
import re
import shutil
import struct
import subprocess
import sys
import tempfile
import zipfile
from email import message_from_bytes
from email.message import Message
from pathlib import Path, PureWindowsPath

# pip's own copy, so that the build needs nothing but pip.
from pip._vendor.packaging.requirements import Requirement
from pip._vendor.packaging.utils import canonicalize_name

ROOT = Path(__file__).resolve().parents[1]
PARTS = ROOT / "tools" / "installer"
PIP = (sys.executable, "-m", "pip", "-qq", "--disable-pip-version-check")
LANGUAGES = "|".join(path.stem for path in (ROOT / "ui" / "locales").glob("*.po"))
QT_MODULES = "Core|Gui|Widgets|Svg|Test"
NEVER_LOADED = re.compile(
    rf"""
    (.*/)?tests/ | [^/]+\.data/ | .*\.(a|c|cpp|h|lib|pxd|pyx|whl)$
    | PyQt5/(?!__init__ | sip\. | uic/ | Qt({QT_MODULES})\.pyd | Qt5/(
        bin/(Qt5({QT_MODULES})\.dll | msvcp140)
        | plugins/(iconengines | imageformats | styles | platforms/q(windows|offscreen))
        | translations/qtbase_({LANGUAGES})))
    | babel/locale-data/(?!(root|en|{LANGUAGES})\.dat | LICENSE)
    | matplotlib/mpl-data/sample_data/ | pyqtgraph/examples/ | PIL/_(avif|imagingft|webp)\.
    | fontTools/(?!__init__ | agl | encodings/ | misc/) | pyqtgraph/icons/peegee/
    | scipy/(cluster|datasets|io|odr)/ | (matplotlib|numpy|scipy)/.*\.pyi$
    """,
    re.VERBOSE,
)
LICENCE = re.compile(r"(?i).*(licen[cs]e|copying|copyright|notice)(?!.*\.pyi?$).*")
# Where the COFF header of a 64-bit program points to each.
_SYMBOLS, _SIGNATURE = 8, 164
COMMAND = "import sys\nfrom ui.cli.main import main\nsys.exit(main())\n"


def python_version(folder: Path) -> str:
    found = [path.stem.removeprefix("python3") for path in folder.glob("python3*.zip")]
    program = folder / "python.exe"
    if len(found) != 1 or not program.is_file():
        sys.exit(f"{folder} is not an unpacked embeddable Python: see docs/installing.md.")
    code = program.read_bytes()
    if struct.unpack_from("<H", code, _header_at(code))[0] != 0x8664:
        sys.exit(f"The Python in {folder} is not the 64-bit one (amd64).")
    return f"3.{found[0]}"


def _header_at(code: bytes) -> int:
    """Where a Windows program's COFF header begins."""
    return int.from_bytes(code[0x3C:0x40], "little") + 4


def metadata(wheel: Path) -> Message:
    with zipfile.ZipFile(wheel) as archive:
        [name] = [n for n in archive.namelist() if re.fullmatch(r"[^/]+-info/METADATA", n)]
        return message_from_bytes(archive.read(name))


def needs(wheel: Path, extras: set[str], python: str) -> list[Requirement]:
    windows = {
        "os_name": "nt",
        "sys_platform": "win32",
        "platform_system": "Windows",
        "platform_machine": "AMD64",
        "python_version": python,
        "python_full_version": f"{python}.0",
    }
    return [
        need
        for need in map(Requirement, metadata(wheel).get_all("Requires-Dist", []))
        if not need.marker
        or any(need.marker.evaluate(windows | {"extra": extra}) for extra in {"", *extras})
    ]


def download(wanted: list[str], python: str, folder: Path) -> dict[str, Path]:
    target = ("--platform=win_amd64", f"--python-version={python}", "--only-binary=:all:")
    with tempfile.TemporaryDirectory(dir=folder) as fresh:
        subprocess.run([*PIP, "download", "--no-deps", *target, "-d", fresh, *wanted], check=True)
        wheels = [wheel.replace(folder / wheel.name) for wheel in Path(fresh).iterdir()]
    return {canonicalize_name(metadata(wheel)["Name"]): wheel for wheel in wheels}


def dependencies(own: Path, python: str, folder: Path) -> list[Path]:
    """Followed here, since pip reads markers for the system that it runs on."""
    wheels: dict[str, Path] = {}
    asked: dict[str, list[Requirement]] = {}
    news = needs(own, set(), python)
    while news:
        for need in news:
            asked.setdefault(canonicalize_name(need.name), []).append(need)
        names = {canonicalize_name(need.name) for need in news}
        wanted = [f"{name}{need.specifier}" for name in names for need in asked[name]]
        wheels |= download(wanted, python, folder)
        news = [
            need
            for name in names
            for need in needs(wheels[name], {e for n in asked[name] for e in n.extras}, python)
            if str(need) not in map(str, asked.get(canonicalize_name(need.name), []))
        ]
    return [wheels[name] for name in sorted(wheels)]


def unpack(wheel: Path, library: Path) -> None:
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(library, [n for n in archive.namelist() if not NEVER_LOADED.match(n)])


def drop_symbols(program: Path) -> None:
    """Cuts off a debugger's table, 62 MB in pandoc, and the signature that follows it."""
    with program.open("r+b") as file:
        head = file.read(4096)
        header = _header_at(head)
        [table] = struct.unpack_from("<I", head, header + _SYMBOLS)
        if table:
            file.truncate(table)
            for pointer in (_SYMBOLS, _SIGNATURE):
                file.seek(header + pointer)
                file.write(bytes(8))


def gather_licences(wheels: list[Path], python: Path, folder: Path) -> None:
    (folder / "Python").mkdir(parents=True)
    shutil.copy(python / "LICENSE.txt", folder / "Python")
    lines = [(PARTS / "licences.txt").read_text(encoding="utf-8")]
    for wheel in wheels:
        about = metadata(wheel)
        own = folder / about["Name"]
        with zipfile.ZipFile(wheel) as archive:
            for name in archive.namelist():
                if LICENCE.fullmatch(name) and not name.endswith("/"):
                    own.mkdir(exist_ok=True)
                    flat = re.sub(r"^[^/]+/(licenses/)?", "", name).replace("/", "-")
                    (own / flat).write_bytes(archive.read(name))
        # For the wheels that carry none.
        if (kept := PARTS / "notices" / f"{canonicalize_name(own.name)}.txt").exists():
            own.mkdir(exist_ok=True)
            shutil.copy(kept, own / "LICENSE.txt")
        if not own.exists():
            sys.exit(f"{wheel.name} carries no licence. Put its text in {kept}.")
        lines.append(f"{about['Name']} {about['Version']}")
    (folder / "README.txt").write_text("\n".join(lines) + "\n", "utf-8-sig", newline="\r\n")


def write_command(distlib: Path, path: Path) -> None:
    """As pip makes one: a launcher, the Python to start, and a zipped script."""
    script = io.BytesIO()
    with zipfile.ZipFile(script, "w") as archive:
        archive.writestr("__main__.py", COMMAND)
    with zipfile.ZipFile(distlib) as archive:
        launcher = archive.read("distlib/t64.exe")
    path.write_bytes(launcher + b"#!<launcher_dir>\\program\\python.exe\n" + script.getvalue())


def assemble(python: Path, work: Path) -> str:
    """Lays the installed folder out in `work`/files. Returns Metrobench's version."""
    version, files = python_version(python), work / "files"
    subprocess.run([*PIP, "wheel", "--no-deps", "-w", work, ROOT], check=True)
    [own] = work.glob("*.whl")
    wheels = dependencies(own, version, work)
    [distlib] = download(["distlib>=0.3.6"], version, work).values()

    program = shutil.copytree(python, files / "program")
    library = program / "Lib" / "site-packages"
    # With this file Python ignores PYTHONPATH, the registry and any other Python's packages.
    stem = f"python{version.replace('.', '')}"
    (program / f"{stem}._pth").write_text(f"{stem}.zip\n.\nLib\\site-packages\n", "ascii")
    for wheel in (own, *wheels):
        unpack(wheel, library)
    drop_symbols(library / "pypandoc" / "files" / "pandoc.exe")
    for name in ("metrobench.ico", "prompt.cmd"):
        shutil.copy(PARTS / name, program)
    write_command(distlib, files / "metrobench.exe")
    gather_licences([*wheels, distlib], python, files / "licences")
    return metadata(own)["Version"]


def removals(files: Path) -> str:
    """NSIS commands that delete these files and Python's caches of them, and nothing else."""
    lines = []
    for path in sorted(files.rglob("*"), reverse=True):
        name = "$INSTDIR\\" + str(PureWindowsPath(path.relative_to(files))).replace("$", "$$")
        if path.is_file():
            lines.append(f'Delete "{name}"')
            continue
        if any(path.glob("*.py")):
            lines += [f'Delete "{name}\\__pycache__\\*.pyc"', f'RMDir "{name}\\__pycache__"']
        lines.append(f'RMDir "{name}"')
    return "\n".join(lines) + "\n"


def build(python: Path, out: Path, compressor: str) -> None:
    usual = Path(os.environ.get("PROGRAMFILES(X86)", "/"), "NSIS")
    makensis = shutil.which("makensis") or shutil.which("makensis", path=usual)
    if not makensis:
        sys.exit("NSIS is not installed: makensis was not found.")
    out.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch:
        work = Path(scratch)
        version = assemble(python, work)
        files = work / "files"
        (work / "removals.nsh").write_text(removals(files), encoding="utf-8-sig")
        size = sum(path.stat().st_size for path in files.rglob("*") if path.is_file())
        settings = {
            "VERSION": version,
            "EVERY_FILE": files / "*",
            "REMOVALS": work / "removals.nsh",
            "KILOBYTES": size // 1024,
            "COMPRESSOR": compressor,
            "OUT": out.resolve(),
        }
        defines = [f"-D{name}={value}" for name, value in settings.items()]
        script = ("-INPUTCHARSET", "UTF8", PARTS / "metrobench.nsi")
        subprocess.run([makensis, "-V2", *defines, *script], check=True)
    print(f"{out}: {out.stat().st_size / 1e6:.0f} MB, and {size / 1e6:.0f} MB installed")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--python", type=Path, required=True, help="an unpacked embeddable Python")
    parser.add_argument("--out", type=Path, required=True, help="the installer to write")
    parser.add_argument("--quick", action="store_true", help="compress less, to save minutes")
    given = parser.parse_args()
    try:
        build(given.python, given.out, "zlib" if given.quick else "lzma")
    except subprocess.CalledProcessError as error:
        sys.exit(f"The build stopped at: {' '.join(map(str, error.cmd))}")
