from .baseline import with_baseline as with_baseline
from .comparing import compare as compare
from .generating import generate as generate
from .generating import suite as suite
from .influence import rank_parameters as rank_parameters
from .measures import summarise as summarise
from .sweeping import sweep as sweep
