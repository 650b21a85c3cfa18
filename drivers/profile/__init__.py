"""An instrument is a profile: its link, commands, ranges and accuracy, in one TOML file."""

from drivers.profile.checks import SetupError
from drivers.profile.loading import load_profile, parse_profile
from drivers.profile.model import Profile

__all__ = ["Profile", "SetupError", "load_profile", "parse_profile"]
