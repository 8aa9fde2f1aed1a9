"""The largest inputs accepted. Each is far above real use."""

CLAIMS = 5_000_000
LAYERS = 1_000
STAGED_CLAIMS = 2_000  # in one occurrence, where layers are applied in turn to each
INDEX_THRESHOLD = 5  # a rise of 500% is surely meant as 5%
IBNR_COHORTS = 1_000
IBNR_COUNT = 1_000_000  # expected per cohort
TRIAL_COUNT = 16_000_000  # a claimant's number must fit 24 bits of the counter
NORMAL = 6.8  # no normal from a 32-bit word is larger
CENSUS_ROWS = 100_000
TRIALS = 1_000_000_000  # a trial's number must fit 32 bits of the counter
THREADS = 1_024
FILE_BYTES = 2**30
SCENARIO_BYTES = 2**22
AMOUNT = 1e15
YEARLY_INDEMNITY = 52 * 5_000  # well above every state's maximum; more is doubted, not refused
AGE = 150
MULTIPLIER = 100
MEDICAL_TREND = 0.03  # the mean of a price 90 years on is then 35 times its median
GROUPS = 10_000
STATES = 7  # with a closed claim's, their values fill one vector register
STATE_FACTOR = 1_000
COLUMNS = 2_000
ROWS = 10_000_000
CELLS = 300_000_000
FIRST_YEAR, LAST_YEAR = 1800, 2300
