"""Wind profiles: the fit, its errors, and the wind over a rotor."""
