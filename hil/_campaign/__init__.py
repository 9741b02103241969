"""Monte Carlo simulations, on the local cores or a Dask cluster."""

from hil._campaign.result import Campaign
from hil._campaign.run import campaign, replay

__all__ = ["Campaign", "campaign", "replay"]
