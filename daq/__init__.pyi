from .plan.calibration_file import load_calibration as load_calibration
from .plan.setup import load_plan as load_plan
from .procedures.calibrate import calibrate as calibrate
from .results.process import show_run as show_run
from .results.provenance import Provenance as Provenance
from .run.run import Run as Run, RunOptions as RunOptions
from .storage.verification import verify_run as verify_run
from .tables.reading import read_table as read_table
from .tables.runs import export_run as export_run
