"""Where and when simulated instruments stand unless told, and the mark that their files bear."""

from datetime import date

DATE = date(2024, 6, 21)
POSITION = {"lat": 36.605, "lon": -97.487, "alt": 317.0}
SIMULATED = {"source": "Simulated by doppler-vap. Not a measurement."}  # global attributes
