"""The sky: targets, sites, nights, limits and visibility."""
