"""The connection to the grid: its table, its trade in each step, and the meter of its tariff."""
