"""A day's rays: read, corrected and screened. Begin at `day_rays`."""
