"""An instrument is a profile: its link, commands, ranges and accuracy, in one TOML file."""

from drivers.profile.checks import SetupError as SetupError
from drivers.profile.loading import load_profile as load_profile, parse_profile as parse_profile
from drivers.profile.model import Profile as Profile
