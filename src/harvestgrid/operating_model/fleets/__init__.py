"""The fleets: their study keys, gear, effort and catchability."""
