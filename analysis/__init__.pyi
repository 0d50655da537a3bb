from .growth.log import FailureLog as FailureLog
from .growth.result import GrowthFit as GrowthFit
from .pairs.assessment import PairAssessment as PairAssessment
