from .locales import load_language as load_language
from .report.files import write_report as write_report
