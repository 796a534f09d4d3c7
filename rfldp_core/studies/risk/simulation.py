from rfldp_core.studies.risk.distribution import DEFAULT_SAMPLES as DEFAULT_SAMPLES
from rfldp_core.studies.risk.distribution import check_sampling as check_sampling
