"""Sun and wind to power, and synthetic years from monthly means."""
