"""When an option has an effect."""

from enum import Enum

from estimation.wording import Option


class Applies(Enum):
    """Each value ends the sentence 'It applies only ...'."""

    CONTINUOUS = f"under {Option('dynamics', 'continuous')}"
    SUB_ANNUAL = f"to a random walk in F, in continuous time with {Option('steps')}"
    BY_CATCH = "to an index, and not to a fleet's effort"
    EFFORT_FITTED = f"under {Option('condition', 'effort')}, or where there is no index"
    COVARIATE = "with a covariate"
    INDICES_FITTED = "where the indices are fitted"
    SEVERAL_INDICES = "with several indices"
    ERRORS = "where the data have standard errors"
    FREE_B1_K = "where b1_k is estimated"
    SEVERAL_MODELS = "with several models"
    GRID = f"with {Option('grid')}"
    PEELS = "with at least one peel"
    INTERIM = "with an interim year, or an index after the last catch"
    STOCK_TABLE = f"with {Option('stocks')}"
    FILE = "where a table is read"
    TEXT_FILE = "where a table is read from text"
    ENVIRONMENT = f"with {Option('environment_sd')}"
    POLICIES = f"to a fit, or with {Option('environment_sd')}"
    OBSERVATION_NOISE = "where sigma is above 0"
    RANDOM_STOCK = "where something is random"
    OWN_YEARS = f"without {Option('series')}"
    DRAWS = "where the parameters come with draws"
    LENGTH_FIT = f"to a growth fit in length, without {Option('w_inf')}"
    SAVED_FIT = "to a saved fit"
    NOISE = "where year-class strength varies"
    RANDOM_RUNS = f"with noise or {Option('mortality')}"
    MORTALITY_FIT = f"with {Option('mortality')}"
    FISHING = "where some F is above 0"
    OBSERVED_SERIES = f"to ms4 with {Option('data')}"
    SIMULATIONS = "to a study that simulates"
    CALIBRATION = "to calibration and advice"
    TRIALS = "to ms4, calibration and advice"
    POSTERIORS = "to ms4 and calibration"
