from .campaigns.proof import fly_design as fly_design
from .campaigns.run import (
    campaign as campaign,
    matches_record as matches_record,
    other_release as other_release,
    replay as replay,
)
from .campaigns.summary import Campaign as Campaign
from .fleet import Fleet as Fleet, FleetCommand as FleetCommand
from .report import simulation_report as simulation_report
from .result import Event as Event
from .run import Simulation as Simulation, simulate as simulate
