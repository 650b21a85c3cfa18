"""Reports as files: each appears whole or not at all, and never in place of data."""

import re
import secrets
from collections.abc import Mapping
from pathlib import Path

from daq.results.provenance import Provenance
from processing.errors import InputError, reason_of
from processing.messages import ENGLISH, Language, msg
from processing.results import Analysis
from processing.thermometry.analysis import CalibrationAnalysis
from ui.laboratory import Laboratory, load_laboratory
from ui.locales import load_language
from ui.report.certificate import certificate
from ui.report.dcc import digital_certificate
from ui.report.document import Document
from ui.report.issue import issues
from ui.report.pandoc import Writer
from ui.report.pdf import PdfWriter
from ui.report.protocol import protocol
from ui.report.short import short_form
from ui.report.webpage import HtmlWriter
from ui.report.word import DocxWriter

WRITERS: dict[str, type[Writer]] = {".pdf": PdfWriter, ".docx": DocxWriter, ".html": HtmlWriter}
_DIGITAL = ".xml"
_LONGEST_NAME = 40
_RUN_FILE_START = b"SQLite format 3"


def write_report(
    path: Path | str,
    analysis: Analysis,
    provenance: Provenance,
    language: Language | str = ENGLISH,
    *,
    short: bool = False,
) -> list[Path]:
    """Write the report in the format that `path` ends in. Returns the files written."""
    path, laboratory = Path(path), load_laboratory()
    language = load_language(language) if isinstance(language, str) else language
    documents: Mapping[Path, Document | bytes]
    if path.suffix.lower() == _DIGITAL:
        if short or not (isinstance(analysis, CalibrationAnalysis) and analysis.calibrations):
            raise InputError(
                msg("Only a calibration's certificate is written as .xml, and in full.")
            )
        found = issues(analysis, provenance, laboratory, digital=True)
        paths = _certificate_paths(path, analysis)
        documents = {
            p: digital_certificate(one, language) for p, one in zip(paths, found, strict=True)
        }
    elif short:
        documents = {path: short_form(analysis, provenance, laboratory, language)}
    elif isinstance(analysis, CalibrationAnalysis) and analysis.calibrations:
        documents = _calibration_files(path, analysis, provenance, laboratory, language)
    else:
        documents = {path: protocol(analysis, provenance, laboratory, language)}
    _write(documents, language, provenance.source)
    return list(documents)


def write_document(path: Path | str, document: Document, language: Language) -> None:
    _write({Path(path): document}, language)


def _calibration_files(
    path: Path,
    analysis: CalibrationAnalysis,
    provenance: Provenance,
    laboratory: Laboratory,
    language: Language,
) -> dict[Path, Document]:
    """`path` has the certificate of a single sensor, or the protocol of several."""
    unused = provenance.certificate.unused(analysis.names) if provenance.certificate else ()
    working = protocol(analysis.with_warnings(*unused), provenance, laboratory, language)
    found = (certificate(one, language) for one in issues(analysis, provenance, laboratory))
    issued = dict(zip(_certificate_paths(path, analysis), found, strict=True))
    return (
        issued | {_beside(path, "protocol"): working}
        if path in issued
        else {path: working} | issued
    )


def _certificate_paths(path: Path, analysis: CalibrationAnalysis) -> list[Path]:
    if len(analysis.names) == 1:
        return [path]
    return [_beside(path, f"{n}-{one.name}") for n, one in enumerate(analysis.calibrations, 1)]


def _beside(path: Path, name: str) -> Path:
    safe = re.sub(r"\W+", "-", name)[:_LONGEST_NAME].strip("-")
    return path.with_name(f"{path.stem}-{safe}{path.suffix}")


def _rendered(path: Path, document: Document | bytes, language: Language) -> bytes:
    if isinstance(document, bytes):
        return document
    if path.suffix.lower() not in WRITERS:
        raise InputError(msg("The name must end in one of: {endings}.", endings=list(WRITERS)))
    return WRITERS[path.suffix.lower()](document, language).render()


def _write(
    documents: Mapping[Path, Document | bytes], language: Language, source: str = ""
) -> None:
    """No file is replaced until all have been typeset and are on the disk."""
    drafts = {path: path.parent / f".{secrets.token_hex(6)}.part" for path in documents}
    try:
        try:
            for path, document in documents.items():
                _require_replaceable(path, source)
                drafts[path].touch()
                drafts[path].write_bytes(_rendered(path, document, language))
            for path, draft in drafts.items():
                draft.replace(path)
        finally:
            for draft in drafts.values():
                draft.unlink(missing_ok=True)
    except OSError as error:
        reason = reason_of(error)
        raise InputError(
            msg(
                "The report {path} cannot be written ({reason}). Check the folder and the free "
                "space, and close the file if another program has it open.",
                path=str(path),
                reason=reason,
            )
        ) from error


def _require_replaceable(path: Path, source: str) -> None:
    if not path.is_file():
        return
    with path.open("rb") as file:
        is_run = file.read(len(_RUN_FILE_START)) == _RUN_FILE_START
    if is_run or path.name.casefold() == Path(source).name.casefold():
        raise InputError(
            msg(
                "{path} holds readings, and a report never replaces those. Choose another name.",
                path=str(path),
            )
        )
