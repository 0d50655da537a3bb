from .fit.log import FailureLog as FailureLog
from .fit.result import GrowthFit as GrowthFit
from .pair.assessment import PairAssessment as PairAssessment
