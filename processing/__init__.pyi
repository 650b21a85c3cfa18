from .accuracy import accuracy_class as accuracy_class
from .errors import InputError as InputError, MetrobenchError as MetrobenchError
from .experiments.compare import CompareOptions as CompareOptions, compare as compare
from .experiments.factorial import FactorialOptions as FactorialOptions, factorial as factorial
from .models.arguments import IndirectOptions as IndirectOptions
from .models.combined import combined as combined
from .models.indirect import indirect as indirect
from .models.inputs import Input as Input
from .models.joint import joint as joint
from .montecarlo import MonteCarlo as MonteCarlo
from .record import Rounding as Rounding
from .repeated.corrections import Correction as Correction
from .repeated.direct import direct as direct
from .repeated.options import DirectOptions as DirectOptions, ModelOptions as ModelOptions
from .results import Analysis as Analysis, Result as Result
from .series import Component as Component, Series as Series
from .thermometry.sensors import sensor as sensor
