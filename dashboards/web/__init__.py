"""The dashboard. All that a tab shows follows from its URL and the store, so tabs cannot disturb each other."""
