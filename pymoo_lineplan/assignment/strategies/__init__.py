"""The assignment under `waiting = "strategies"`: only trains that people board shorten a wait."""
