"""Random streams, synthetic series, outages, and the distributions of the analytic models."""
