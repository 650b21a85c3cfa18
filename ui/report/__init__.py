"""Protocols, certificates and other documents as PDF, DOCX and HTML, from one source."""

from ui.report.files import write_document as write_document, write_report as write_report
